// A mortality table, checked and laid out for the kernels.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "basis/assumptions.hpp"

namespace wp {

struct Mortality {
  // rates[entry age][policy year], max_age + 1 by max_years. A row that begins with NaN is an age
  // outside the table; every other must reach q = 1 by max_age.
  // factors[attained age][year_span + calendar year], or empty for no improvement.
  Mortality(std::span<const double> rates, std::vector<double> factors);
  Mortality(const Mortality&) = delete;

  Table table;
  int select_years;  // after these, a rate depends on the attained age alone

 private:
  std::vector<double> improvement_;
};

// A life's `table` indexes this. A single table serves every life.
using Tables = std::vector<std::shared_ptr<Mortality>>;

}  // namespace wp
