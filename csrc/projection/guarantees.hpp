// The cost of guarantees under one level bonus, for callers that have no fund to account for.
#pragma once

#include "projection/runoff.hpp"

namespace wp {

// Each array is [scenario][year].
struct YearlyScenarios {
  const double *returns, *discount;
  std::size_t count, years;
};

// Writes each row's mean cost. The policies must be on their anniversaries, and short of the term.
void guarantee_costs(const Runoff& runoff, const YearlyScenarios& scenarios, double on_sum,
                     double on_bonus, double* out, const Execution& execution);

}  // namespace wp
