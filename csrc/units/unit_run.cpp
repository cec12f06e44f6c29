#include "units/unit_run.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "kernels/rows.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr int set = 2 * max_lanes;

void check(const Path& path, const UnitRunoff& runoff) {
  require(path.scenarios >= 1 && path.scenarios <= 4096, "a block has from 1 to 4,096 scenarios");
  require(path.points == 12 || (path.points == 1 && runoff.is_yearly()),
          "the scenarios need a point for each month");
}

// One year of a path, for the policies that have one sort of Dates.
struct Met {
  Met(const Path& path, int year, int step, const UnitRunoff::Dates& dates)
      : rows(7, path.scenarios, set) {
    const int n = path.scenarios, month = dates.start.month;
    const int end = path.point(year, 12 - month);
    const bool together = dates.premiums.last == 0;
    for (int k = 0; k < 2 - together; ++k) {
      path.on_dates(path.deflator, year, step, k ? dates.premiums : dates.start, rows[k]);
      path.on_dates(path.units, year, step, k ? dates.premiums : dates.start, rows[3 + k]);
      double* const __restrict growth = rows[3 + k];
      for (int s = 0; s < n; ++s) growth[s] *= path.index.row(end)[s];
    }
    rows.copy(2, path.deflator, end), rows.copy(6, path.units, end);
    rows.copy(5, path.payout, year * path.payout_months + month % path.payout_months);
    market = {
        {rows[0], rows[!together], rows[2]}, {}, rows[3], rows[4 - together], rows[5], rows[6]};
    for (int k = 0; k < unit_dates; ++k)
      market.deflators[k] = std::reduce(market.deflator[k], market.deflator[k] + n);
  }

  Rows rows;
  UnitMarket market;
};

Rows levels_of(const Path& path, int year, int step) {
  Rows levels(unit_level_count, path.scenarios, set);
  levels.copy(0, path.levels, year * given_unit_levels, given_unit_levels);
  for (int s = 0; s < path.scenarios; ++s)  // only a first step can be short
    levels[force_level][s] = step ? 0 : std::log1p(levels[rate_level][s]);
  return levels;
}

std::array<double, unit_state_count> opening_of(const UnitRunoff& runoff, std::size_t row) {
  const UnitPolicy& p = runoff.book->policies[row];
  return {runoff.opening[row].share, runoff.opening[row].payout, p.face, p.count};
}

// Fills in what is known of one policy's step j, and moves `least` on. `spare` is a row.
void describe(const UnitRunoff& runoff, const Path& path, std::size_t row, int j, double& least,
              double* spare, UnitStep& step) {
  const UnitPolicy& p = runoff.book->policies[row];
  const UnitStretch stretch = step_of(p, j);
  const double q = runoff.deaths[runoff.policies[row].first + j];
  const UnitYear& y = step.year = runoff.book->year(p, stretch, q, runoff.deductions.charge);
  step.costs = runoff.basis->costs(p, stretch, y);
  step.least = credited(y, j ? least : p.face, y.least_growth, y.least);
  step.least_force = y.length == 1 ? 0 : std::log1p(y.least);
  least = step.least - withdrawn(y, step.least);
  step.option = nullptr;
  if (const UnitRunoff::Opening& own = runoff.opening[row]; y.matures && own.annuity_rate > 0) {
    step.option = option_row(path, std::size_t(own.annuity), own.annuity_rate, runoff.take_up,
                             spare, padded(path.scenarios));
  }
}

void take(const UnitRunoff& runoff, const UnitJob& job, std::size_t row, int j,
          const UnitStep& step) {
  for (int k = 0; j == 0 && k < unit_state_count; ++k)
    std::fill_n(step.state + k * job.stride, job.width, opening_of(runoff, row)[k]);
  WP_DISPATCH(step_unit)(job, step);
}

// Adds the totals of the policies that have those dates.
void measure(const Path& path, int step, const UnitRunoff::Dates& dates, const double* totals,
             int stride, double* paid, double* money) {
  const int n = path.scenarios;
  std::vector<double> paying(n), opening(n);
  for (int k = 0; k < path.measure_count; ++k) {
    path.on_dates(path.measure(k), 0, step, dates.premiums, paying.data());
    path.on_dates(path.measure(k), 0, step, dates.start, opening.data());
    const double* const closing = path.measure(k).row(path.point(0, 12 - dates.start.month));
    for (int which = 0; which < unit_payouts_total; ++which) {
      const double* const by = which == unit_premiums || which == unit_bought ? paying.data()
                               : which == unit_upkeep                         ? opening.data()
                                                                              : closing;
      WP_DISPATCH(add_product)(totals + which * stride, by, n,
                               paid + (which * path.measure_count + k) * n);
    }
  }
  for (int which = unit_payouts_total; which < unit_total_count; ++which, money += n) {
    for (int s = 0; s < n; ++s) money[s] += totals[which * stride + s];
  }
}

}  // namespace

UnitYearByYear::UnitYearByYear(std::shared_ptr<const UnitReserving> reserving, int scenarios,
                               double* gains)
    : sums(reserving->runoff->policies.size()),
      reserving_(std::move(reserving)),
      scenarios_(scenarios),
      gains_(gains),
      running_(sums.size()),
      least_(sums.size()),
      state_(sums.size() * unit_state_count, scenarios, set) {
  std::iota(running_.begin(), running_.end(), 0);
  std::ranges::stable_sort(running_, {},
                           [&](std::uint32_t k) { return runoff().policies[k].dates; });
}

void UnitYearByYear::step(const Path& path, double* paid, double* money,
                          const Execution& execution) {
  const UnitRunoff& all = runoff();
  require(year_ < all.years, "the projection is past its last year");
  require(path.scenarios == scenarios_, "the block has another number of scenarios");
  check(path, all);
  const Rows levels = levels_of(path, 0, year_);
  const UnitJob job{levels.width, levels.stride, levels[0], all.deductions.transfer,
                    path.antithetic};

  // Each piece is of policies with the same dates, and has its own totals.
  const auto dates = [&](std::size_t k) { return all.policies[running_[k]].dates; };
  const std::vector<std::size_t> starts = cut_into_pieces(running_.size(), 1024, dates);
  const std::size_t pieces = starts.size() - 1, size = (unit_total_count + 1) * job.stride;
  // One thread needs the totals of one piece at a time, and those stay in its cache.
  const Execution how = threads_for(4 * running_.size() * scenarios_, execution);
  const bool alone = how.threads == 1;
  if (by_piece_.size() < (alone ? 1 : pieces) * size)
    by_piece_ = Buffer<double>((alone ? 1 : pieces) * size);
  const auto totals = [&](std::size_t piece) { return &by_piece_[alone ? 0 : piece * size]; };
  const auto add = [&](std::size_t piece) {
    measure(path, year_, all.dates[dates(starts[piece])], totals(piece), job.stride, paid, money);
  };
  for_blocks(pieces, 1, how, [&](std::size_t piece, std::size_t) {
    const Met met(path, 0, year_, all.dates[dates(starts[piece])]);
    UnitStep step{};
    step.met = &met.market, step.totals = totals(piece);
    std::fill_n(step.totals, size, 0.0);
    for (std::size_t k = starts[piece]; k < starts[piece + 1]; ++k) {
      const std::size_t row = running_[k];
      const UnitPolicy& p = all.book->policies[row];
      step.sums = &sums[row], step.state = state_[row * unit_state_count];
      step.gains = gains_ ? gains_ + row * job.width : nullptr;
      describe(all, path, row, year_, least_[row], step.totals + unit_total_count * job.stride,
               step);
      const bool last = step.year.last;
      step.per_face = last ? 0 : reserving_->per_face[all.policies[row].first + year_ + 1];
      step.next_bought = last ? 0 : all.book->year(p, step_of(p, year_ + 1), 0).bought;
      take(all, job, row, year_, step);
    }
    if (alone) add(piece);
  });
  for (std::size_t piece = 0; !alone && piece < pieces; ++piece) add(piece);

  ++year_;
  std::erase_if(running_, [&](std::uint32_t k) { return all.policies[k].years == year_; });
  const std::size_t count = unit_payouts_total * path.measure_count * scenarios_;
  require(all_within({paid, count}, -1e308, 1e308), not_finite);
}

void replay_units(const UnitRunoff& runoff, const Path& path, UnitSums* sums,
                  const Execution& execution) {
  check(path, runoff);
  const std::size_t rows = runoff.policies.size();
  std::fill_n(sums, rows, UnitSums{});
  const bool fixed = path.levels.width * path.payout.width == 1 && path.payout_months == 1;
  std::vector<Rows> levels;
  std::vector<double> alike;
  for (int j = 0; j < runoff.years; ++j) {
    levels.push_back(levels_of(path, j, j));
    for (int k = 0; k < unit_level_count; ++k) alike.push_back(*levels[j][k]);
  }
  std::vector<std::vector<std::size_t>> by_dates(runoff.dates.size());
  for (std::size_t row = 0; row < rows; ++row) by_dates[runoff.policies[row].dates].push_back(row);

  for (const std::vector<std::size_t>& some : by_dates) {
    std::vector<Met> met;
    for (const std::size_t row : some) {
      for (const UnitRunoff::Policy& p = runoff.policies[row]; int(met.size()) < p.years;)
        met.emplace_back(path, int(met.size()), int(met.size()), runoff.dates[p.dates]);
    }
    for_blocks(some.size(), 128, execution, [&](std::size_t begin, std::size_t end) {
      constexpr int spare = +unit_state_count + unit_total_count;
      Rows held(spare + 1, path.scenarios, set);
      std::fill_n(held[unit_state_count], unit_total_count * held.stride, 0.0);
      std::vector<UnitStep> steps(met.size());
      for (std::size_t j = 0; j < met.size(); ++j)
        steps[j].met = &met[j].market, steps[j].state = held[0],
        steps[j].totals = held[unit_state_count];
      UnitJob job{held.width, held.stride, nullptr, runoff.deductions.transfer, path.antithetic};
      for (const std::size_t row : std::span(some).subspan(begin, end - begin)) {
        const int years = runoff.policies[row].years;
        double least = 0;
        for (int j = 0; j < years; ++j)
          steps[j].sums = sums + row, describe(runoff, path, row, j, least, held[spare], steps[j]);
        if (fixed && std::min(steps[0].year.kept, steps[years - 1].year.kept) >= 0.1) {
          job.levels = alike.data();
          WP_DISPATCH(run_unit_fixed)(job, steps.data(), years, opening_of(runoff, row).data());
          continue;
        }
        for (int j = 0; j < years; ++j)
          job.levels = levels[j][0], take(runoff, job, row, j, steps[j]);
      }
    });
  }
  require(
      all_within({reinterpret_cast<const double*>(sums), rows * (sizeof *sums / sizeof(double))},
                 -1e308, 1e308),
      not_finite);
}

}  // namespace wp
