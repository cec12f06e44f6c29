#include "units/unit_run.hpp"

#include <algorithm>
#include <numeric>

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
class Met {
 public:
  Met(const Path& path, int year, int step, const UnitRunoff::Dates& dates)
      : rows_(7, path.scenarios, set) {
    const int n = path.scenarios, month = dates.start.month;
    const auto point = [&](int date) { return (12 * (year + 1) + date) * path.points / 12; };
    const double* const price = path.index.row(point(12 - month));
    for (int k = 0; k < 2; ++k) {
      double *const deflator = rows_[k], *const growth = rows_[3 + k];
      std::fill_n(deflator, n, 0.0), std::fill_n(growth, n, 0.0);
      (k ? dates.premiums : dates.start).for_dates(step, [&](int date, double share) {
        const double *const units = path.units.row(point(date)), *const worth =
                                                                     path.deflator.row(point(date));
        for (int s = 0; s < n; ++s)
          deflator[s] += share * worth[s], growth[s] += share * units[s] * price[s];
      });
    }
    rows_.copy(2, path.deflator, point(12 - month));
    rows_.copy(6, path.units, point(12 - month));
    rows_.copy(5, path.payout, year * path.payout_months + month % path.payout_months);
    for (int k = 0; k < 3; ++k) sums_[k] = std::reduce(rows_[k], rows_[k] + n);
  }

  void point(UnitStep& step) const {
    step.opening = rows_[0], step.paying = rows_[1], step.closing = rows_[2];
    step.growth = rows_[3], step.of_premiums = rows_[4], step.payout = rows_[5];
    step.units = rows_[6];
    std::copy_n(sums_, 3, step.deflators);
  }

 private:
  Rows rows_;
  double sums_[3];
};

Rows levels_of(const Path& path, int year) {
  Rows levels(unit_level_count, path.scenarios, set);
  levels.copy(0, path.levels, year * given_unit_levels, given_unit_levels);
  for (int s = 0; s < path.scenarios; ++s)  // only a first step can be short
    levels[force_level][s] = year ? 0 : std::log1p(levels[rate_level][s]);
  return levels;
}

// Takes one policy's step j. `spare` is a row.
void take(const UnitRunoff& runoff, const Path& path, const UnitJob& job, const Met& met,
          std::size_t row, int j, UnitStep step, double* spare) {
  const UnitPolicy& p = runoff.book->policies[row];
  const UnitRunoff::Opening& opening = runoff.opening[row];
  const UnitRunoff::Step* const known = &runoff.steps[runoff.policies[row].first + j];
  if (j == 0) {
    const double values[] = {opening.share, opening.payout, p.face, p.count};
    for (int k = 0; k < unit_state_count; ++k)
      std::fill_n(step.state + k * job.stride, job.fixed && k >= face_state ? 1 : job.width,
                  values[k]);
  }
  const Stretch stretch = step_of(p, j);
  const UnitYear& y = step.year = runoff.book->year(p, stretch, known->q, runoff.deductions.charge);
  step.costs = runoff.basis->costs(p, stretch, y);
  step.least = known->face, step.least_force = y.length == 1 ? 0 : std::log1p(y.least);
  if (!y.last && !job.fixed) {
    step.per_face = known[1].per_face;
    step.next_bought = runoff.book->year(p, step_of(p, j + 1), 0).bought;
  }
  if (y.matures && opening.annuity_rate > 0)
    step.option = option_row(path, std::size_t(opening.annuity), opening.annuity_rate,
                             runoff.take_up, spare, job.width);
  met.point(step);
  WP_DISPATCH(step_units)(job, &step, 1);
}

}  // namespace

UnitYearByYear::UnitYearByYear(std::shared_ptr<const UnitRunoff> runoff, int scenarios,
                               double* gains)
    : sums(runoff->policies.size()),
      runoff_(std::move(runoff)),
      scenarios_(scenarios),
      gains_(gains),
      running_(sums.size()),
      state_(sums.size() * unit_state_count, scenarios, set) {
  std::iota(running_.begin(), running_.end(), 0);
  std::ranges::stable_sort(running_, {},
                           [&](std::uint32_t k) { return runoff_->policies[k].dates; });
}

void UnitYearByYear::step(const Path& path, double* totals, const Execution& execution) {
  const UnitRunoff& runoff = *runoff_;
  require(year_ < runoff.years, "the projection is past its last year");
  require(path.scenarios == scenarios_, "the block has another number of scenarios");
  check(path, runoff);
  const Rows levels = levels_of(path, 0);
  const UnitJob job{levels.width,    levels.stride, levels[0], runoff.deductions.transfer,
                    path.antithetic, false};

  // Each piece is of policies with the same dates, and has its own totals.
  std::vector<std::size_t> starts;
  const auto dates = [&](std::size_t k) { return runoff.policies[running_[k]].dates; };
  for (std::size_t k = 0; k < running_.size(); ++k) {
    if (k == 0 || dates(k) != dates(k - 1) || k - starts.back() == 1024) starts.push_back(k);
  }
  const std::size_t pieces = starts.size(), size = (unit_total_count + 1) * job.stride;
  starts.push_back(running_.size());
  Buffer<double> by_piece(pieces * size);
  // Starting a thread would take longer than a few policies do.
  const Execution how{running_.size() < 1024 ? 1 : execution.threads, execution.poll};
  for_blocks(pieces, 1, how, [&](std::size_t piece, std::size_t) {
    const Met met(path, 0, year_, runoff.dates[dates(starts[piece])]);
    UnitStep step{};
    step.totals = &by_piece[piece * size];
    std::fill_n(step.totals, size, 0.0);
    for (std::size_t k = starts[piece]; k < starts[piece + 1]; ++k) {
      const std::size_t row = running_[k];
      step.sums = &sums[row], step.state = state_[row * unit_state_count];
      step.gains = gains_ ? gains_ + row * job.width : nullptr;
      take(runoff, path, job, met, row, year_, step, step.totals + unit_total_count * job.stride);
    }
  });

  const std::size_t count = (2 * path.points + 1) * unit_total_count * scenarios_;
  std::fill_n(totals, count, 0.0);
  for (std::size_t piece = 0; piece < pieces; ++piece) {
    const UnitRunoff::Dates& own = runoff.dates[dates(starts[piece])];
    for (int which = 0; which < unit_total_count; ++which) {
      const auto add = [&](int month, double share) {
        const double* const from = &by_piece[piece * size + which * job.stride];
        double* const to =
            totals + ((12 + month) * path.points / 12 * unit_total_count + which) * scenarios_;
        for (int s = 0; s < scenarios_; ++s) to[s] += share * from[s];
      };
      if (which == unit_premiums || which == unit_bought)
        own.premiums.for_dates(year_, add);
      else if (which == unit_upkeep)
        own.start.for_dates(year_, add);
      else
        add(12 - own.start.month, 1);
    }
  }
  ++year_;
  std::erase_if(running_, [&](std::uint32_t k) { return runoff.policies[k].years == year_; });
  require(all_within({totals, count}, -1e308, 1e308), not_finite);
}

void replay_units(const UnitRunoff& runoff, const Path& path, UnitSums* sums,
                  const Execution& execution) {
  check(path, runoff);
  const std::size_t rows = runoff.policies.size();
  std::fill_n(sums, rows, UnitSums{});
  std::vector<Rows> levels;
  for (int j = 0; j < runoff.years; ++j) levels.push_back(levels_of(path, j));
  std::vector<std::vector<std::size_t>> by_dates(runoff.dates.size());
  for (std::size_t row = 0; row < rows; ++row) by_dates[runoff.policies[row].dates].push_back(row);

  for (const std::vector<std::size_t>& some : by_dates) {
    std::vector<Met> met;
    for (const std::size_t row : some) {
      for (const UnitRunoff::Policy& p = runoff.policies[row]; int(met.size()) < p.years;)
        met.emplace_back(path, int(met.size()), int(met.size()), runoff.dates[p.dates]);
    }
    for_blocks(some.size(), 64, execution, [&](std::size_t begin, std::size_t end) {
      constexpr int spare = +unit_state_count + unit_total_count;
      Rows held(spare + 1, path.scenarios, set);
      UnitStep step{};
      step.state = held[0], step.totals = held[unit_state_count];
      std::fill_n(step.totals, unit_total_count * held.stride, 0.0);
      for (const std::size_t row : std::span(some).subspan(begin, end - begin)) {
        step.sums = sums + row;
        for (int j = 0; j < runoff.policies[row].years; ++j) {
          const UnitJob job{held.width,      held.stride,
                            levels[j][0],    runoff.deductions.transfer,
                            path.antithetic, path.levels.width * path.payout.width == 1};
          take(runoff, path, job, met[j], row, j, step, held[spare]);
        }
      }
    });
  }
  require(
      all_within({reinterpret_cast<const double*>(sums), rows * (sizeof *sums / sizeof(double))},
                 -1e308, 1e308),
      not_finite);
}

}  // namespace wp
