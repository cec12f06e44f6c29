#include "units/unit_replay.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/rows.hpp"
#include "kernels/unit_fixed.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

// The policies that have one sort of Dates, under declarations that every scenario has alike.
class FixedUnits {
 public:
  static bool serves(const Path& path) {
    return path.levels.width * path.payout.width == 1 && path.payout_months == 1;
  }
  static bool serves(const UnitRunoff& runoff, const UnitPolicy& p) {
    const UnitTerms& terms = runoff.book->terms_of(p);
    return pays_whole_years(p) &&
           terms.management_charge + terms.guarantee_charge + runoff.deductions.charge <= 0.9;
  }

  FixedUnits(const UnitRunoff& runoff, const Path& path, const UnitRunoff::Dates& dates, int years)
      : runoff_(runoff),
        path_(path),
        table_(rows_for(dates) * years, path.scenarios, 8 * max_lanes) {
    const int n = path.scenarios;
    job_.rows = rows_for(dates);
    std::vector<double> prices(n, 1);
    std::ranges::fill(job_.lowest_price, 1.0);
    for (int j = 0; j < years; ++j) {
      const UnitRows rows(path, j, j, dates);
      const UnitMarket& met = rows.market;
      const double* const own[] = {met.deflator[closing_date], met.growth, met.of_premiums};
      for (int k = 0; k < job_.rows; ++k) std::copy_n(own[k], n, table_[job_.rows * j + k]);
      for (int k = 0; k < given_unit_levels; ++k)
        job_.levels[k][j] = *path.levels.row(j * given_unit_levels + k);
      for (int k = 0; k < unit_dates; ++k) job_.deflators[k][j] = met.deflators[k];
      job_.payout[j] = *met.payout;
      job_.lowest[j] = WP_DISPATCH(lowest_of)(met.growth, n);
      for (int s = 0; s < n; ++s) prices[s] *= met.growth[s];
      job_.lowest_price[j] = WP_DISPATCH(lowest_of)(prices.data(), n);
      job_.lowest_of_premiums[j] = WP_DISPATCH(lowest_of)(met.of_premiums, n);
    }
    job_.levels[force_level][0] = std::log1p(job_.levels[rate_level][0]);
    job_.table = table_[0], job_.width = table_.width, job_.stride = table_.stride;
    job_.basis = &runoff.basis->assumptions(), job_.transfer = runoff.deductions.transfer;
    job_.antithetic = path.antithetic, job_.together = dates.premiums.last == 0;
  }

  // Smoothed policies go one at a time, and the others in batches.
  void run(std::span<const std::size_t> rows, UnitSums* sums) const {
    constexpr int alone = unit_batch;  // the place of a smoothed one
    Rows held(2 * (unit_batch + 1) + 1, path_.scenarios, 8 * max_lanes);
    Buffer<UnitPlan> plans(unit_batch + 1);
    UnitFixedPolicy policies[unit_batch + 1];
    int waiting = 0;
    const auto take = [&](int first, int count) {
      WP_DISPATCH(run_unit_plans)(job_, policies + first, &plans[first], count);
    };
    for (const std::size_t row : rows) {
      const int k = runoff_.book->terms_of(runoff_.book->policies[row]).smooths ? alone : waiting++;
      UnitStep first;
      UnitFixedPolicy& policy = *new (policies + k) UnitFixedPolicy(described(row, first));
      policy.sums = sums + row, policy.state = held[2 * k + 1];
      WP_DISPATCH(plan_unit)(job_, policy, plans[k]);
      if (plans[k].matures) policy.option = option_of(runoff_, path_, row, held[2 * k], held.width);
      if (k == alone) take(alone, 1);
      if (waiting == unit_batch) take(0, std::exchange(waiting, 0));
    }
    take(0, waiting);
  }

 private:
  static int rows_for(const UnitRunoff::Dates& dates) { return 2 + (dates.premiums.last > 0); }

  UnitFixedPolicy described(std::size_t row, UnitStep& first) const {
    const UnitBook& book = *runoff_.book;
    const UnitPolicy& p = book.policies[row];
    const UnitStretch now = step_of(p, 0);
    double least = 0;
    const bool whole =
        p.duration == now.t && now.t > 0 && p.premiums_until == int(p.premiums_until);
    if (!whole) describe(runoff_, row, 0, least, first);
    return {&p,
            &book.terms_of(p),
            whole ? nullptr : &first,
            book.shape(p, {now.t + 1, 0, 1}, {0, int(p.frequency)}, runoff_.deductions.charge),
            &runoff_.deaths[runoff_.policies[row].first],
            runoff_.policies[row].years,
            now.t,
            instalments_past(p),
            now.from,
            runoff_.opening[row].share,
            runoff_.opening[row].payout};
  }

  const UnitRunoff& runoff_;
  const Path& path_;
  Rows table_;
  UnitFixedRun job_{};
};

// The same under any declarations.
class StepByStep {
 public:
  StepByStep(const UnitRunoff& runoff, const Path& path, const UnitRunoff::Dates& dates, int years)
      : runoff_(runoff), path_(path) {
    for (int j = 0; j < years; ++j)
      met_.emplace_back(path, j, j, dates), levels_.push_back(levels_of(path, j, j));
  }

  void run(std::span<const std::size_t> rows, UnitSums* sums) const {
    Rows held(+unit_state_count + unit_total_count + 1, path_.scenarios, unit_set);
    double* const spare = held[+unit_state_count + unit_total_count];
    UnitStep step{};
    step.state = held[0], step.totals = held[unit_state_count];
    std::fill(step.totals, spare, 0.0);  // they are not wanted
    UnitJob job{held.width, held.stride, nullptr, runoff_.deductions.transfer, path_.antithetic};
    for (const std::size_t row : rows) {
      double least = 0;
      open_state(runoff_, job, row, step.state);
      for (int j = 0; j < runoff_.policies[row].years; ++j) {
        job.levels = levels_[j][0], step.met = &met_[j].market, step.sums = sums + row;
        describe(runoff_, row, j, least, step);
        step.option =
            step.year.matures ? option_of(runoff_, path_, row, spare, job.width) : nullptr;
        WP_DISPATCH(step_units)(job, &step, 1);
      }
    }
  }

 private:
  const UnitRunoff& runoff_;
  const Path& path_;
  std::vector<UnitRows> met_;
  std::vector<Rows> levels_;
};

// The `rows` have one sort of Dates.
template <class Way>
void replay(const UnitRunoff& runoff, const Path& path, std::span<const std::size_t> rows,
            UnitSums* sums, const Execution& execution) {
  if (rows.empty()) return;
  int years = 0;
  for (const std::size_t row : rows) years = std::max(years, runoff.policies[row].years);
  const Way way(runoff, path, runoff.dates[runoff.policies[rows[0]].dates], years);
  for_blocks(rows.size(), 256, execution, [&](std::size_t begin, std::size_t end) {
    way.run(rows.subspan(begin, end - begin), sums);
  });
}

}  // namespace

void replay_units(const UnitRunoff& runoff, const Path& path, UnitSums* sums,
                  const Execution& execution) {
  check(path, runoff);
  const std::size_t rows = runoff.policies.size();
  std::fill_n(sums, rows, UnitSums{});
  std::vector<std::vector<std::size_t>> quick(runoff.dates.size()), others(quick.size());
  for (std::size_t row = 0; row < rows; ++row) {
    const bool fixed =
        FixedUnits::serves(path) && FixedUnits::serves(runoff, runoff.book->policies[row]);
    (fixed ? quick : others)[runoff.policies[row].dates].push_back(row);
  }
  for (const auto& some : quick) replay<FixedUnits>(runoff, path, some, sums, execution);
  for (const auto& some : others) replay<StepByStep>(runoff, path, some, sums, execution);
  require(
      all_within({reinterpret_cast<const double*>(sums), rows * (sizeof *sums / sizeof(double))},
                 -1e308, 1e308),
      not_finite);
}

}  // namespace wp
