// The expected cash flows of a book.
#pragma once

#include <optional>

#include "valuation/value.hpp"

namespace wp {

struct FlowRequest {
  bool after_premium, discounted;
  // If given, the flows go by future policy year, and are those of one month of it alone: 0 to 11
  // for instalments, and 12 for all else.
  std::optional<int> month;
};

// Future year j runs from time j to j + 1, with the premiums at its start and the claims at its
// end.
FlowTable cash_flows(const Cells& book, const Cohorts& cohorts, const Amounts& amounts,
                     const Basis& basis, const FutureBonus& bonus, const FlowRequest& request,
                     const Execution& execution);

}  // namespace wp
