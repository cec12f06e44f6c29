// The kernel that values policies at their own dates, in the order of their cells.
#pragma once

#include "kernels/reserve.hpp"

namespace wp {

struct Holding {
  double sum_assured, bonus, premium, fraction;
  std::int32_t cell, row;
};

// The figures of some holdings, with their counts.
struct Figures {
  double* reserves;  // [row]
  double* others;    // [holding][output - 1], for the outputs after the reserve
};

// False if a figure is not finite. Only the debts and the counts are read from `amounts`.
WP_KERNEL(bool value_policies(const Valuation& job, const Holding* policies, int count, int outputs,
                              const Amounts& amounts, const Figures& out));

}  // namespace wp
