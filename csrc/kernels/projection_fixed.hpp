// The kernel for a bonus that is known beforehand.
#pragma once

#include "kernels/projection.hpp"

namespace wp {

// With the bonus known beforehand, a year takes the fund x at its start to the next year's:
// t = x * growth + carry, then t * slope + offset, or t itself if that is less and `capped`.
struct FixedYear {
  double carry, slope, offset;
};

struct FixedPolicy {
  const FixedYear* years;  // all but the last
  int count;
  bool capped;
  Opening opening;        // the first year's fund
  double claims, weight;  // in the last year
};

struct FixedRun {
  const FixedPolicy* policies;
  int count;
  int chunks, years;
  const double *growth, *discount;  // [chunk of widest_chunk][year][scenario]
  const double* per_growth;         // [scenario]: 1 / growth in the first year
  bool antithetic;
  double* totals;  // the discounted shortfall by scenario, added to
  PolicySums* sums;
};

// The cost of guarantees alone: each policy runs to its end with its funds in registers.
WP_KERNEL(void fixed_shortfalls(const FixedRun& job));

}  // namespace wp
