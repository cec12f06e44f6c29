#include "projection/scenario_rows.hpp"

#include <algorithm>
#include <utility>

#include "runtime/require.hpp"

namespace wp {
namespace {

bool all_are(double value, const Given& given, std::size_t first, std::size_t count) {
  return std::all_of(given.row(first), given.row(first + count),
                     [=](double v) { return v == value; });
}

}  // namespace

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

// Rows a multiple of 4 kB apart would contend in the cache.
Rows::Rows(std::size_t count, int wanted, int set)
    : scenarios(wanted),
      width(int(block_count(wanted, set)) * set),
      stride((width / set | 1) * set),
      values_(count * stride) {
  for (std::size_t row = 0; row < count; ++row)
    std::fill((*this)[row] + scenarios, (*this)[row] + width, 0.0);
}

void Rows::copy(std::size_t row, const Given& from, std::size_t first, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) {
    const double* const values = from.row(first + k);
    from.width == 1 ? std::fill_n((*this)[row + k], scenarios, *values)
                    : std::copy_n(values, scenarios, (*this)[row + k]);
  }
}

Declared::Declared(const Path& path, int year, const Runoff& runoff, int set)
    : levels(level_count, path.scenarios, set),
      staying(runoff.lapse_classes.size(), path.scenarios, set),
      leaving(runoff.lapse_classes.size(), path.scenarios, set) {
  const std::size_t classes = runoff.lapse_classes.size(), first = year * classes;
  levels.copy(0, path.levels, year * level_count, level_count);
  pays_dividends = !all_are(0, path.levels, year * level_count + interest_dividend, 2);
  lapses = !all_are(1, path.staying, first, classes) || !all_are(0, path.leaving, first, classes);
  if (!lapses) return;
  staying.copy(0, path.staying, first, classes);
  leaving.copy(0, path.leaving, first, classes);
}

// A month's first Instalments are those at the start of the step.
int Earned::count_rows(const Runoff& runoff, std::span<const int> months) {
  for (const int month : months) {
    first_[month] = per_year++;
    for (std::size_t k = 0; k < runoff.dates.size(); ++k) {
      if (runoff.dates[k].month == month) place_[k] = per_year++ - first_[month];
    }
    payout_[month] = per_year++;
  }
  return per_year;
}

Earned::Earned(const Path& path, int first_step, int steps, const Runoff& runoff,
               std::span<const int> months, int set)
    : rows(std::size_t(steps) * count_rows(runoff, months), path.scenarios, set) {
  const int n = path.scenarios;
  for (int year = 0; year < steps; ++year) {
    const auto point = [&](int month) { return (12 * (year + 1) + month) * path.points / 12; };
    for (const int month : months) {
      const std::size_t first = year * per_year + first_[month];
      rows.copy(first, path.deflator, point(12 - month));
      rows.copy(year * per_year + payout_[month], path.payout,
                year * path.payout_months + month % path.payout_months);
      for (std::size_t k = 0; k < runoff.dates.size(); ++k) {
        if (runoff.dates[k].month != month) continue;
        double* const __restrict growth = rows[first + place_[k]];
        double each = 0;
        runoff.dates[k].for_dates(first_step + year, [&](int date, double share) {
          const double* const __restrict units = path.units.row(point(date));
          if (std::exchange(each, share) == 0) return void(std::copy_n(units, n, growth));
          for (int s = 0; s < n; ++s) growth[s] += units[s];
        });
        const double* const __restrict price = path.index.row(point(12 - month));
        for (int s = 0; s < n; ++s) growth[s] *= each * price[s];
      }
    }
  }
}

PolicyStep Earned::step(int year, const Projected& p, const Declared& declared) const {
  const double* const first = deflator(year, p.month);
  const auto growth = [&](std::uint8_t dates) { return first + place_[dates] * rows.stride; };
  return {&p,
          nullptr,
          nullptr,
          nullptr,
          nullptr,
          growth(p.start_dates),
          growth(p.premium_dates),
          growth(p.upkeep_dates),
          growth(p.income_dates),
          first,
          rows[year * per_year + payout_[p.month]],
          declared.lapses ? declared.staying[p.lapse_class] : nullptr,
          declared.leaving[p.lapse_class],
          nullptr};
}

const double* option_of(const Runoff& runoff, const Path& path, const Projected& p, int step,
                        Buffer<double>& room, std::size_t i, int width) {
  if (p.annuity_rate == 0 || step + 1 != p.years) return nullptr;
  require(room.size() >= (i + 1) * width, "an annuity has no prices");
  return option_row(path, p.annuity, p.annuity_rate, runoff.terms.take_up, &room[i * width], width);
}

YearStep job_of(const Runoff& runoff, const Path& path, int step, const Declared& declared) {
  const Rows& levels = declared.levels;
  return {step,
          levels.width,
          levels.stride,
          levels[0],
          runoff.terms.deductions,
          runoff.of_premium(),
          path.antithetic,
          declared.pays_dividends};
}

}  // namespace wp
