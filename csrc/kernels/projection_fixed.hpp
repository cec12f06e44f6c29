// The kernel for a bonus that is known beforehand. A step is then four operations, and each policy
// runs to its end with its funds in registers.
#pragma once

#include "kernels/projection.hpp"

namespace wp {

// Scenarios go through in chunks of this many.
inline constexpr int fixed_chunk = 8 * max_lanes;

// A step, from the fund just after one anniversary's payments to that just after the next's:
//
//   grown = fund * growth + instalments * their growth + shift
//   fund  = grown - aim * max(grown, threshold)
//
// The shift is chosen so that nothing more needs adding.
struct FixedYear {
  double shift, threshold, aim, instalments;
  double staying;        // the share of the policies that have not lapsed
  double floor;          // below which the estate pays
  double leaving, cash;  // leavers get `leaving` times the fund above `cash`
  int dates;             // the row of the instalments' growth
};

struct FixedPolicy {
  const FixedYear* years;
  int count;
  bool has_instalments, has_leavers, has_floor;
  double opening;
  double claims, payout;  // in the last step
  PolicySums* sums;
};

// Each year has a row for the deflator, one for growth, and then those of the instalments.
struct FixedRun {
  const double* table;
  int rows, width, stride;  // in a year; scenarios, in whole chunks; the distance between rows
  bool antithetic;
};

// Each terminal bonus comes out too high by the value of the thresholds and cash values.
WP_KERNEL(void run_fixed(const FixedRun& job, const FixedPolicy* policies, int count));
inline constexpr int fixed_batch = 32;  // the most policies for one call

}  // namespace wp
