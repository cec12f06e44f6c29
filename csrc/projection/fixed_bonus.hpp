// Takes a runoff through scenarios under one scale of bonus.
#pragma once

#include "projection/runoff.hpp"

namespace wp {

struct FixedRequest {
  std::size_t scenarios;
  int years;
  const double *growth, *discount;  // [scenario][year]
  bool antithetic;
  const double* levels;  // [year][ScenarioRow], the same in every scenario
  double transfer;
};

// The cost of guarantees under a fixed bonus, where claims are paid the asset share if it is more.
// Writes the PolicySums as sums[3][row], and the total of each scenario.
void fixed_guarantees(const Runoff& runoff, const FixedRequest& request, double* sums,
                      double* totals, const Execution& execution);

}  // namespace wp
