// The kernels for a bonus and lapses that are known beforehand. A step is then four operations, and
// each policy runs to its end with its funds in registers.
#pragma once

#include "kernels/policy_years.hpp"
#include "kernels/ranked_rows.hpp"

namespace wp {

// A step, from the fund just after one anniversary's payments to that just after the next's:
//
//   grown = fund * growth + instalments * their growth + shift
//   fund  = grown - aim * max(grown, threshold)
//
// The shift is chosen so that nothing more needs adding. A policy's first steps are quiet in a
// group of scenarios while its fund cannot reach the threshold in any. They are one operation.
enum FixedTerm {
  shift_term,
  threshold_term,
  aim_term,
  dying_term,  // the aim, times the share of the policies that have not lapsed
  quiet_term,  // the shift, less aim * threshold
  limit_term,  // the most that a quiet step's fund may grow to, before its shift
  instalments_term,
  dates_term,  // the row of their growth
  floor_term,  // below which the estate pays
  staying_term,
  leaving_term,  // leavers get this times the fund above the next
  cash_term,
  fixed_terms
};

struct FixedPolicy {
  [[gnu::always_inline]] double& term(FixedTerm which, int j) const {
    return terms[which * stride + j];
  }
  // Policies that are run together must have the same.
  [[gnu::always_inline]] int kind() const {
    return 8 * in_full + 4 * has_floor + 2 * has_leavers + has_instalments;
  }

  double* terms;  // a row by step for each FixedTerm
  std::ptrdiff_t stride;
  std::uint8_t count;  // 0 if the policy is not to be run, or cannot be
  std::uint8_t premium_row;
  bool has_instalments, has_leavers, has_floor;
  bool in_full;      // whether its last payout is 1, with no floor before
  std::int32_t row;  // in the book
  double opening;
  // In the last step, `grown` is the fund less the claims. Terminal bonus is `dying` times what
  // that is above the threshold.
  double staying;
  double excess;  // the value of the last threshold and the cash values, which are no bonus
};

// What every scenario has alike, by step.
struct Known {
  ByYear levels[level_count], payout;
  ByYear deflators;                 // summed over the scenarios
  const ByYear *staying, *leaving;  // by LapseClass
  std::uint8_t rows[256];           // of the growth of each Instalments
  Deductions deductions;
};

// Fills each of `out`, which has room for its policy's years.
WP_KERNEL(void fold_policies(const Listing& job, const Known& known, const Projected* policies,
                             int count, FixedPolicy* out));

// Writes sums[row] for some policies of one kind.
WP_KERNEL(void run_fixed(const RankedRows& table, const FixedPolicy* policies, int count,
                         PolicySums* sums));
inline constexpr int fixed_batch = 128;  // the most policies for one call

}  // namespace wp
