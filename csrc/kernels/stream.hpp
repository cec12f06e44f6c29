// Applies each cell's factors to its policies' money.
#pragma once

#include "book/layout.hpp"
#include "runtime/dispatch.hpp"

namespace wp {

struct Stream {
  Places places;
  Amounts amounts;
  int outputs;
  const Form* forms;      // [cell][output]
  const double* of_debt;  // [cell][output]; read only if there are debts
  double* results;        // [output][policy]
};

// Fills the results of policies [begin, end). False if any is not finite.
WP_KERNEL(bool stream(const Stream& job, std::size_t begin, std::size_t end));

}  // namespace wp
