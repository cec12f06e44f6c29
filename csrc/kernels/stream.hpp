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
  const std::int32_t* cell;
  Amounts amounts;
  int outputs;
  const Form* forms;      // [cell][output]
  const double* of_debt;  // [cell][output]; read only if there are debts
  double* results;        // [output][policy]
  std::size_t policies;
};

// Fills the results of policies [begin, end). False if any is not finite.
WP_KERNEL(bool stream(const Stream& job, std::size_t begin, std::size_t end));

}  // namespace wp
