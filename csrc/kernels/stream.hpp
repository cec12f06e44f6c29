// Applies each cell's factors to its policies' money.
#pragma once

#include "book/layout.hpp"
#include "runtime/dispatch.hpp"

namespace wp {

// A result that is linear in a policy's amounts.
struct Form {
  double of_sum, of_bonus, of_premium, of_policy;
};

struct Stream {
  Places places;
  Amounts amounts;
  int outputs;
  const Form* forms;      // [cell][output]
  const double* of_debt;  // [cell][output]; read only if there are debts
  double* results;        // [output][policy]
};

// Writes the bonus reserve's form for each of `count` cells, from the reserve kernels' factors.
// `premium_cost` is what 1 of premium adds to it: its expense, less 1.
WP_KERNEL(void reserve_forms(const double* factors, int count, double premium_cost, Form* forms));

// Fills the results of policies [begin, end). False if any is not finite.
WP_KERNEL(bool stream(const Stream& job, std::size_t begin, std::size_t end));

}  // namespace wp
