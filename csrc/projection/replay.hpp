// Takes a runoff through scenarios whose declarations are known.
#pragma once

#include "projection/runoff.hpp"

namespace wp {

// A block's scenarios, with what each declared in each of a runoff's years.
struct Declared {
  const double* year(int j) const { return rows + std::size_t(j) * scenario_rows * scenarios; }

  const double* rows;  // [year][ScenarioRow][scenario]
  int scenarios;
  bool antithetic;
  double transfer;
};

// Writes the PolicySums that YearByYear would reach from those rows, as sums[3][row].
void replay(const Runoff& runoff, const Declared& declared, double* sums,
            const Execution& execution);

}  // namespace wp
