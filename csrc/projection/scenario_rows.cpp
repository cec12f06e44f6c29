#include "projection/scenario_rows.hpp"

namespace wp {

Shortcuts::Shortcuts(const double* given, int scenarios) {
  const auto row = [&](int r) { return given + r * scenarios; };
  const auto none = [&](int r) {
    return std::all_of(row(r), row(r + 1), [](double value) { return value == 0; });
  };
  const auto alike = [&](int r) { return std::equal(row(r), row(r + 1), row(r + 1)); };
  const bool plain =
      none(interest_dividend_row) && none(loading_dividend_row) && none(idle_payout_row);
  simple = plain && none(during_row + 1) && none(closing_row + 1);
  compound = plain && alike(during_row) && alike(closing_row);
  pays_terminal = !none(payout_row);
  level = std::equal(row(payout_row) + 1, row(payout_row + 1), row(payout_row));
}

LaidYear::LaidYear(const double* given, int scenarios)
    : width(static_cast<int>(block_count(scenarios, scenario_set)) * scenario_set),
      // Rows a multiple of 4 kB apart would contend in the cache, and stall loads behind stores.
      stride(width + max_lanes),
      rows(laid_rows * stride),
      shortcuts(given, scenarios) {
  const auto row = [&](int r) { return &rows[r * stride]; };
  for (int r = 0; r < scenario_rows; ++r) {
    std::fill(row(r) + width - scenario_set, row(r + 1), 0.0);
    to_slots(given + r * scenarios, scenarios, row(r));
  }
  for (int s = 0; s < width; ++s) {
    row(grown_payout_row)[s] = row(payout_row)[s] * row(growth_row)[s];
    const double growth = row(growth_row)[s];  // 0 in the padding
    row(per_growth_row)[s] = growth > 0 ? 1 / growth : 0;
  }
}

YearStep LaidYear::job(const Runoff& runoff, double transfer, bool antithetic) const {
  YearStep job{};
  job.width = width;
  job.stride = stride;
  job.rows = rows.data();
  job.transfer = transfer;
  job.antithetic = antithetic;
  job.quick = shortcuts.quick(runoff, transfer);
  job.pays_terminal = shortcuts.pays_terminal;
  job.bonus_weight = !shortcuts.simple;
  return job;
}

}  // namespace wp
