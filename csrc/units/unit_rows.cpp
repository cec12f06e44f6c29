#include "units/unit_rows.hpp"

#include <numeric>

#include "runtime/require.hpp"

namespace wp {

void check(const Path& path, const UnitRunoff& runoff) {
  require(path.scenarios >= 1 && path.scenarios <= 4096, "a block has from 1 to 4,096 scenarios");
  require(path.points == 12 || (path.points == 1 && runoff.is_yearly()),
          "the scenarios need a point for each month");
}

UnitRows::UnitRows(const Path& path, int year, int step, const UnitRunoff::Dates& dates)
    : rows(7, path.scenarios, unit_set) {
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
  market = {{rows[0], rows[!together], rows[2]}, {}, rows[3], rows[4 - together], rows[5], rows[6]};
  for (int k = 0; k < unit_dates; ++k)
    market.deflators[k] = std::reduce(market.deflator[k], market.deflator[k] + n);
}

Rows levels_of(const Path& path, int year, int step) {
  Rows levels(unit_level_count, path.scenarios, unit_set);
  levels.copy(0, path.levels, year * given_unit_levels, given_unit_levels);
  for (int s = 0; s < path.scenarios; ++s)  // only a first step can be short
    levels[force_level][s] = step ? 0 : std::log1p(levels[rate_level][s]);
  return levels;
}

const double* option_of(const UnitRunoff& runoff, const Path& path, std::size_t row, double* spare,
                        int width) {
  const UnitRunoff::Opening& own = runoff.opening[row];
  if (!(own.annuity_rate > 0)) return nullptr;
  return option_row(path, std::size_t(own.annuity), own.annuity_rate, runoff.take_up, spare, width);
}

void describe(const UnitRunoff& runoff, std::size_t row, int j, double& least, UnitStep& step) {
  const UnitPolicy& p = runoff.book->policies[row];
  const UnitStretch stretch = step_of(p, j);
  const double q = runoff.deaths[runoff.policies[row].first + j];
  const UnitYear& y = step.year = runoff.book->year(p, stretch, q, runoff.deductions.charge);
  step.costs = runoff.basis->costs(p, stretch, y);
  step.least = credited(y, j ? least : p.face, y.least_growth, y.least);
  step.least_force = y.length == 1 ? 0 : std::log1p(y.least);
  least = step.least - withdrawn(y, step.least);
}

void open_state(const UnitRunoff& runoff, const UnitJob& job, std::size_t row, double* state) {
  const UnitPolicy& p = runoff.book->policies[row];
  const double opening[] = {runoff.opening[row].share, runoff.opening[row].payout, p.face, p.count};
  for (int k = 0; k < unit_state_count; ++k)
    std::fill_n(state + k * job.stride, job.width, opening[k]);
}

}  // namespace wp
