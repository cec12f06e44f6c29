// Takes a plan through scenarios whose declarations are known.
#pragma once

#include "projection/plan.hpp"

namespace wp {

// A block's scenarios, with what each declared in each of a plan's years.
struct Declared {
  const double* year(int j) const { return rows + std::size_t(j) * scenario_rows * scenarios; }

  const double* rows;  // [year][ScenarioRow][scenario]
  int scenarios;
  bool antithetic;
  double transfer;
};

// Writes the PolicySums that YearByYear would reach from those rows, as sums[3][row].
void replay(const Plan& plan, const Declared& declared, double* sums, const Execution& execution);

}  // namespace wp
