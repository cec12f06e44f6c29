// Totals by group. A pair is one group's policies in one cell.
#pragma once

#include "book/layout.hpp"
#include "runtime/dispatch.hpp"

namespace wp {

// Cell c's form is forms[place[c]], times scale[c] if there is a scale.
struct SharedForms {
  const Form* forms;
  const double* of_debt;  // null if the book has no debts
  const std::int32_t* place;
  const double* scale;
};

// A pair's totals, `count` included, in the order of a Form.
struct Money {
  double sum_assured, bonus, premium, count;
};

// Kernels ask for money this many pairs ahead.
inline constexpr std::size_t pairs_ahead = 48;

struct Pairs {
  const std::int32_t* cell;
  const std::uint8_t* group;
  const Money* money;
  const double* debt;
  // The pairs' policies, in order. `debt` and `count` are null together. Each column may be read
  // max_lanes past its end.
  const std::int32_t* first_policy;
  Amounts policies;
};

// Both add pairs [begin, end) to totals[group], whose four parts sum to the group's figure. The
// second leaves out the policies whose figure is negative, and takes no attaching bonus.
WP_KERNEL(void add_pairs(const Pairs& pairs, const SharedForms& forms, std::size_t begin,
                         std::size_t end, Form* totals));
WP_KERNEL(void add_positive_pairs(const Pairs& pairs, const SharedForms& forms, std::size_t begin,
                                  std::size_t end, Form* totals));

}  // namespace wp
