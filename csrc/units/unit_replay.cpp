#include "units/unit_replay.hpp"

#include <algorithm>
#include <cmath>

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
      : runoff_(runoff), path_(path), table_(3 * years, path.scenarios, unit_set) {
    const int n = path.scenarios;
    for (int j = 0; j < years; ++j) {
      const UnitRows rows(path, j, j, dates);
      const UnitMarket& met = rows.market;
      std::copy_n(met.deflator[closing_date], n, table_[3 * j]);
      std::copy_n(met.growth, n, table_[3 * j + 1]),
          std::copy_n(met.of_premiums, n, table_[3 * j + 2]);
      for (int k = 0; k < given_unit_levels; ++k)
        job_.levels[k][j] = *path.levels.row(j * given_unit_levels + k);
      for (int k = 0; k < unit_dates; ++k) job_.deflators[k][j] = met.deflators[k];
      job_.payout[j] = *met.payout;
      job_.lowest[j] = WP_DISPATCH(lowest_of)(met.growth, n);
      job_.lowest_of_premiums[j] = WP_DISPATCH(lowest_of)(met.of_premiums, n);
    }
    job_.levels[force_level][0] = std::log1p(job_.levels[rate_level][0]);
    job_.table = table_[0], job_.width = table_.width, job_.stride = table_.stride;
    job_.basis = &runoff.basis->assumptions(), job_.transfer = runoff.deductions.transfer;
    job_.antithetic = path.antithetic, job_.together = dates.premiums.last == 0;
  }

  void run(std::span<const std::size_t> rows, UnitSums* sums) const {
    const UnitBook& book = *runoff_.book;
    Rows held(3, path_.scenarios, unit_set);
    UnitStep first{};
    UnitPlan plan;
    for (const std::size_t row : rows) {
      const UnitPolicy& p = book.policies[row];
      const UnitStretch now = step_of(p, 0);
      double least = 0;
      const bool whole =
          p.duration == now.t && now.t > 0 && p.premiums_until == int(p.premiums_until);
      if (!whole) describe(runoff_, row, 0, least, first);
      UnitFixedPolicy policy{
          &p,
          &book.terms_of(p),
          whole ? nullptr : &first,
          book.shape(p, {now.t + 1, 0, 1}, {0, int(p.frequency)}, runoff_.deductions.charge),
          &runoff_.deaths[runoff_.policies[row].first],
          runoff_.policies[row].years,
          now.t,
          instalments_past(p),
          now.from,
          runoff_.opening[row].share,
          runoff_.opening[row].payout,
          sums + row,
          held[0],
          nullptr};
      WP_DISPATCH(plan_unit)(job_, policy, plan);
      if (plan.matures) policy.option = option_of(runoff_, path_, row, held[2]);
      WP_DISPATCH(run_unit_plan)(job_, policy, plan);
    }
  }

 private:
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
        step.option = step.year.matures ? option_of(runoff_, path_, row, spare) : nullptr;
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
