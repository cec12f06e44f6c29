#include "book/mortality.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr int calendar_years = 2 * year_span + 1;
}  // namespace

bool improves(const Tables& tables) {
  return std::any_of(tables.begin(), tables.end(),
                     [](const auto& table) { return table && !table->improvement.empty(); });
}

Mortality::Mortality(std::vector<double> rates_by_age, std::vector<double> factors)
    : rates(std::move(rates_by_age)), improvement(std::move(factors)), years(max_age + 1) {
  require(rates.size() == (max_age + 1) * row_length, "mortality rates have the wrong shape");
  require(improvement.empty() || improvement.size() == (max_age + 1) * calendar_years,
          "improvement factors have the wrong shape");
  require(all_within(improvement, 0, 1e300), "an improvement factor is negative or not finite");
  for (int age = 0; age <= max_age; ++age) {
    double* const row = &rates[age * row_length];
    if (std::isnan(row[0])) continue;
    double* const last = std::find(row, row + (max_age + 1 - age), 1.0);
    years[age] = static_cast<int>(last - row) + 1;
    require(age + years[age] <= max_age + 1, "a mortality table does not end with a rate of 1");
    require(all_within({row, last}, 0, 1), "a mortality rate is not between 0 and 1");
    std::fill(last, row + row_length, 1.0);
  }
  while (first_age < max_age && years[first_age] == 0) ++first_age;
  const double* const youngest = &rates[first_age * row_length];
  for (int age = first_age; age <= max_age; ++age) {
    const double* const row = &rates[age * row_length];
    ultimate &= years[age] == std::max(0, years[first_age] - (age - first_age)) &&
                std::equal(row, row + years[age], youngest + (age - first_age));
  }
  ultimate &= improvement.empty();
}

void Mortality::rates_from(int age, int duration, double* out) const {
  std::copy_n(&rates[age * row_length], row_length, out);
  for (int t = 0; !improvement.empty() && t + 1 < years[age]; ++t) {
    const double factor = improvement[(age + t) * calendar_years + year_span + t - duration];
    out[t] = std::min(out[t] * factor, almost_certain);
  }
}

const Mortality& table_of(const Life& life, const Tables& tables) {
  const std::size_t which = tables.size() == 1 ? 0 : life.table;
  require(
      which < tables.size() && tables[which] && tables[which]->years[life.age] >= life.years_used,
      "a policy's age is outside its mortality table");
  return *tables[which];
}

bool all_ultimate(const Cells& cells, const Tables& tables) {
  bool ultimate = true;
  for (const Life& life : cells.lives) ultimate &= table_of(life, tables).ultimate;
  return ultimate;
}

Lives::Lives(const Cells& cells, const Tables& tables, bool force_cohorts)
    : by_cohort(force_cohorts || improves(tables)),
      count(by_cohort ? cells.cohorts.size() : cells.lives.size()),
      rates((count + 1) * row_length),
      years(count) {
  require(count < 1'000'000, "a book has too many different tables, ages and durations");
  for (std::size_t r = 0; r < count; ++r) {
    const Life& life = by_cohort ? cells.cohorts[r] : cells.lives[r];
    const Mortality& table = table_of(life, tables);
    years[r] = table.years[life.age];

    table.rates_from(life.age, life.duration, &rates[r * row_length]);
  }
  std::fill_n(&rates[count * row_length], row_length, 1.0);
}

}  // namespace wp
