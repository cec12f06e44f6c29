#include "basis/mortality.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/require.hpp"

namespace wp {
namespace {

int select_years_of(const Table& table) {
  int select = 0;
  for (int age = 0; age <= max_age; ++age) {
    const int years = table.years[age];
    if (age == max_age || table.years[age + 1] != years - 1) {
      select = std::max(select, years);
      continue;
    }
    for (int t = select + 1; t < years; ++t) {
      if (table.rates[age][t] != table.rates[age + 1][t - 1]) select = t;
    }
  }
  return select;
}

}  // namespace

Mortality::Mortality(std::span<const double> rates, std::vector<double> factors)
    : improvement_(std::move(factors)) {
  require(rates.size() == (max_age + 1) * max_years, "there are too few or too many rates");
  require(improvement_.empty() || improvement_.size() == (max_age + 1) * (2 * year_span + 1),
          "there are too few or too many improvement factors");
  require(all_within(improvement_, 0, 1e300), "an improvement factor is negative or not finite");
  for (int age = 0; age <= max_age; ++age) {
    const double* const row = &rates[age * max_years];
    std::fill_n(table.rates[age], row_length, 1.0);
    table.years[age] = 0;
    if (std::isnan(row[0])) continue;
    const double* const last = std::find(row, row + (max_age + 1 - age), 1.0);
    table.years[age] = static_cast<int>(last - row) + 1;
    require(age + table.years[age] <= max_age + 1,
            "a mortality table does not end with a rate of 1");
    require(all_within({row, last}, 0, 1), "a mortality rate is not between 0 and 1");
    std::copy(row, last, table.rates[age]);
  }
  for (int age = 0; age <= max_age; ++age)
    follow(table.rates[age], 0, row_length, table.alive[age]);
  table.improvement = improvement_.empty() ? nullptr : improvement_.data();
  select_years = select_years_of(table);
}

}  // namespace wp
