// The expected cash flows of a book, by year from the valuation date.
#pragma once

#include "valuation/valuer.hpp"

namespace wp {

inline constexpr int flow_years = row_length + 1;

// Returns flows[year][Flow]. Year 0 is what is due today on matured policies. Year k runs from
// time k - 1 to k, with the premiums at its start and the claims at its end.
std::vector<double> cash_flows(const Cells& cells, const Amounts& amounts, const Basis& basis,
                               const Bonus& bonus, bool after_premium, bool discounted,
                               const Execution& execution);

}  // namespace wp
