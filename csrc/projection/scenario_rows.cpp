#include "projection/scenario_rows.hpp"

#include <algorithm>

#include "kernels/rows.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

bool rows_are(double value, const Given& given, std::size_t first, std::size_t count) {
  return all_are(value, given.row(first), count * given.width);
}

// Each Level for attaching bonus over that for the sum assured, if they all have the same ratio.
std::optional<double> common_ratio(const Rows& levels) {
  double ratio = 0;
  for (const Level level : {during_level, latest_level}) {  // a first year may have only the latter
    const double *const row = levels[level], *const end = row + levels.scenarios;
    if (const double* const first = std::find_if(row, end, std::identity()); first < end) {
      ratio = first[levels.stride] / *first;
      break;
    }
  }
  for (int level = during_level; level < interest_dividend; level += 2) {
    if (!WP_DISPATCH(is_multiple)(levels[level + 1], ratio, levels[level], levels.width)) return {};
  }
  return ratio;
}

}  // namespace

bool all_are(double value, const double* figures, std::size_t count) {
  return count == 0 || (*figures == value && all_within({figures, count}, value, value));
}

void check(const Path& path, const Runoff& runoff) {
  require(path.scenarios >= 1 && path.scenarios <= 4096, "a block has from 1 to 4,096 scenarios");
  require(path.points == 12 || (path.points == 1 && runoff.is_yearly()),
          "the scenarios need a point for each month");
}

const double* option_row(const Path& path, std::size_t annuity, double rate, double take_up,
                         double* row, int width) {
  require(annuity < path.annuity_count, "an annuity has no prices");
  const double* const price = path.annuities.row(annuity);
  for (int s = 0; s < width; ++s)
    row[s] = s < path.scenarios ? take_up * std::max(rate * price[s] - 1, 0.0) : 0;
  return row;
}

void Path::on_dates(const Given& given, int year, int step, const Instalments& dates,
                    double* out) const {
  const double* rows[13];
  double shares[13];
  int count = 0;
  dates.for_dates(step, [&](int date, double share) {
    rows[count] = given.row(point(year, date)), shares[count++] = share;
  });
  WP_DISPATCH(weigh_rows)(shares, rows, count, scenarios, out);
}

void Path::growth(int year, int step, const Instalments& dates, double* out) const {
  on_dates(units, year, step, dates, out);
  WP_DISPATCH(scale_row)(index.row(point(year, 12 - dates.month)), scenarios, out);
}

// Rows a multiple of 4 kB apart would contend in the cache.
Rows::Rows(std::size_t count, int wanted, int set)
    : scenarios(wanted),
      width(int(block_count(wanted, set)) * set),
      stride((width / 16 | 1) * 16),
      values_(count * stride) {
  for (std::size_t row = 0; row < count; ++row)
    std::fill((*this)[row] + scenarios, (*this)[row] + width, 0.0);
}

void Rows::copy(std::size_t row, const Given& from, std::size_t first, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) from.spread(first + k, scenarios, (*this)[row + k]);
}

Declared::Declared(const Path& path, int year, const Runoff& runoff, int set)
    : levels(level_count, path.scenarios, set),
      staying(runoff.lapse_classes.size(), path.scenarios, set),
      leaving(runoff.lapse_classes.size(), path.scenarios, set) {
  const std::size_t classes = runoff.lapse_classes.size(), first = year * classes;
  levels.copy(0, path.levels, year * level_count, level_count);
  bonus_ratio = common_ratio(levels);
  pays_dividends = !rows_are(0, path.levels, year * level_count + interest_dividend, 2);
  lapses = !rows_are(1, path.staying, first, classes) || !rows_are(0, path.leaving, first, classes);
  if (!lapses) return;
  staying.copy(0, path.staying, first, classes);
  leaving.copy(0, path.leaving, first, classes);
}

// A month's first Instalments are those at the start of the step.
Earned::Earned(const Path& path, int first_step, int steps, const Runoff& runoff, int month,
               int set)
    : per_year(2 + int(std::ranges::count(runoff.dates, month, &Instalments::month))),
      rows(std::size_t(steps) * per_year, path.scenarios, set) {
  for (int year = 0; year < steps; ++year) {
    const int first = year * per_year, end = path.point(year, 12 - month);
    rows.copy(first, path.deflator, end);
    rows.copy(first + per_year - 1, path.payout,
              year * path.payout_months + month % path.payout_months);
    for (int k = 0, place = 0; k < int(runoff.dates.size()); ++k) {
      if (runoff.dates[k].month != month) continue;
      offsets[k] = ++place * rows.stride;
      path.growth(year, first_step + year, runoff.dates[k], rows[first + place]);
    }
  }
}

YearStep Earned::job(int year, const Declared& declared, const Runoff& runoff,
                     const Path& path) const {
  return {year,
          rows.width,
          rows.stride,
          declared.levels[0],
          declared.lapses ? declared.staying[0] : nullptr,
          declared.lapses ? declared.leaving[0] : nullptr,
          deflator(year),
          rows[(year + 1) * per_year - 1],
          offsets,
          runoff.terms.deductions,
          runoff.of_premium(),
          declared.bonus_ratio.value_or(0),
          declared.bonus_ratio.has_value(),
          path.payout.width == 1,
          path.antithetic,
          declared.pays_dividends};
}

const double* option_of(const Runoff& runoff, const Path& path, const Projected& p, int step,
                        Buffer<double>& room, std::size_t i, int width) {
  if (p.annuity_rate == 0 || step + 1 != p.years) return nullptr;
  require(room.size() >= (i + 1) * width, "an annuity has no prices");
  return option_row(path, p.annuity, p.annuity_rate, runoff.terms.take_up, &room[i * width], width);
}

}  // namespace wp
