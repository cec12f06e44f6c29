// Valuation methods. Each turns a cell's factors into results that are linear in its policies'
// money.
#pragma once

#include "kernels/stream.hpp"
#include "valuation/valuer.hpp"

namespace wp {

struct Method {
  bool net_premium = false;
  double zillmer = 0;
  bool preliminary_term = false;
  View view;
  bool split = false;      // every Output, and not the reserve alone
  bool recursion = false;  // even where commutation would serve
};

enum Output { reserve, guaranteed_benefits, future_bonus, expenses, premiums, net_premium };

int output_count(const Method& method);

// The fewest cells that give the same forms as these; null if there are none fewer. Throws
// as Lives does.
const Coarser* coarser_cells(const Cells& cells, const Basis& basis, const Method& method);

// Fills forms[cell][output] and, unless it is null, of_debt[cell][output].
void find_forms(const Cells& cells, const Basis& basis, const Bonus& bonus, const Method& method,
                const Execution& execution, Form* forms, double* of_debt);

// Streams every policy through its cell's forms. Throws if a result is not finite.
void apply_forms(const Stream& job, const Execution& execution);

// Both steps: fills results[output][policy].
void value(const Cells& cells, const Amounts& amounts, const Basis& basis, const Bonus& bonus,
           const Method& method, const Execution& execution, double* results);

// The expenses that a cell has still to meet at entry. All zero once it is under way.
Form initial_expenses(const Expenses& expenses, const Cells& cells, std::size_t cell,
                      const View& view);

}  // namespace wp
