// The kernels for a bonus and lapses that are known beforehand. A step is then four operations, and
// each policy runs to its end with its funds in registers.
#pragma once

#include "kernels/items.hpp"

namespace wp {

// Scenarios go through in chunks of this many.
inline constexpr int fixed_chunk = 8 * max_lanes;

// A step, from the fund just after one anniversary's payments to that just after the next's:
//
//   grown = fund * growth + instalments * their growth + shift
//   fund  = grown - aim * max(grown, threshold)
//
// The shift is chosen so that nothing more needs adding.
enum FixedTerm {
  shift_term,
  threshold_term,
  aim_term,
  staying_term,  // the share of the policies that have not lapsed
  dying_term,    // that, times the aim
  instalments_term,
  dates_term,    // where the row of their growth lies
  floor_term,    // below which the estate pays
  leaving_term,  // leavers get this times the fund above the next
  cash_term,
  fixed_terms
};

struct FixedPolicy {
  [[gnu::always_inline]] double& term(FixedTerm which, int j) const {
    return terms[which * stride + j];
  }

  double* terms;  // a row by step for each FixedTerm
  std::ptrdiff_t stride;
  int count;  // 0 if the policy is not to be run, or cannot be
  bool has_instalments, has_leavers, has_floor;
  double opening;
  double claims, payout;  // in the last step
  double excess;          // the value of the thresholds and cash values, which are no bonus
  PolicySums* sums;
};

// What every scenario has alike, by step.
struct Known {
  ByYear levels[level_count], payout;
  ByYear deflators;                 // summed over the scenarios
  const ByYear *staying, *leaving;  // by LapseClass
  int offsets[256];                 // of the growth of each Instalments, within a year's rows
  Deductions deductions;
};

// Fills each of `out`, which has room for its policy's years; and values the linear items too.
WP_KERNEL(void fold_policies(const Listing& job, const Known& known, const ItemValues& values,
                             const Projected* policies, int count, FixedPolicy* out));

// Each year has a row for the deflator, one for growth, and then those of the instalments.
struct FixedRun {
  const double* table;
  int rows, width, stride;  // in a year; scenarios, in whole chunks; the distance between rows
  bool antithetic;
};

WP_KERNEL(void run_fixed(const FixedRun& job, const FixedPolicy* policies, int count));
inline constexpr int fixed_batch = 32;  // the most policies for one call

}  // namespace wp
