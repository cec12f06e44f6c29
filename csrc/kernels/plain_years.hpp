// All that a policy needs while it waits. That is a sixth of its PolicyYears.
#pragma once

#include "kernels/policy_years.hpp"

namespace wp {

// A PlainStep that has no later flows. As it is listed, its unit is for 1 of bonus, and its aim for
// a payout of 1.
struct PlainYear {
  double at_start;
  Payment death;
  double aim;
};

struct PlainPolicyYears {
  int rank;      // its place in each step's row; or -1, if it has none
  int count;     // of its first steps that can be plain
  bool matures;  // whether the next is like them, but is its last, and pays survivors their fund
  Payment survival;
  double discount;  // these two are of that step
};

// Fills in out[k] and each rows[step][rank], for the policies that have a rank. Their steps are
// read from `listed`, one policy after another, unless that is null.
WP_KERNEL(void list_plain_years(const Listing& job, const Deductions& deductions,
                                const Projected* policies, int count, const PolicyYear* listed,
                                PlainYear* const* rows, PlainPolicyYears* out));

}  // namespace wp
