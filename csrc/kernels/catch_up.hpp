// The kernels for policies that wait while their steps are quiet: see projection/waiting.hpp.
#pragma once

#include "kernels/projection_step.hpp"

namespace wp {

// Each past step has these rows by scenario.
enum PastRow { past_growth, past_level, past_rows };

// The extremes over the scenarios, before a step's claims.
struct Ceilings {
  double growth;      // of 1 that was held today
  double held, paid;  // that, and the weights paid in since, for each 1 of benefit with its bonus
  double least_level, most_level;
};

// Takes the rows of what was `held` and `paid` through a step, with that weight paid at its start.
WP_KERNEL(Ceilings next_ceilings(const YearStep& job, int scenarios, double weight, double* held,
                                 double* paid));

// Each step has added its flow at its end, with a unit for the level of bonus.
struct Behind {
  double opening;
  const Payment* flows;
  double* share;  // in spans, as in a PolicyStep
};

// Writes their asset shares at the start of the job's step.
WP_KERNEL(void catch_up(const YearStep& job, const double* past, const Behind* policies,
                        int count));

}  // namespace wp
