// The kernel for a bonus that is known beforehand.
#pragma once

#include "kernels/asset_share_step.hpp"
#include "kernels/projection.hpp"

namespace wp {

// A year takes the fund at its start to the next year's, with that year's `income` in it. If the
// policy is `capped`, those who die are paid at least their fund, and leave the others nothing.
struct FixedYear {
  double income;
  Decrement<double> deaths;  // who are paid their benefit, and so do not share in the income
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
