// The kernel that values policies at their own dates, in the order of their cells.
#pragma once

#include "kernels/reserve.hpp"

namespace wp {

struct Holding {
  double sum_assured, bonus, premium, fraction;
  std::int32_t row, instalments_paid;  // of this year's premium
};

struct Holdings {
  const Holding* policies;    // in the order of their cells, and then max_lanes of zeros
  const std::int32_t* start;  // of each cell's, and the end of the last one's
};

// The figures of some holdings, with their counts.
struct Figures {
  double* reserves;  // [row]
  double* others;    // [holding][output - 1], for the outputs after the reserve
};

// False if a figure is not finite. Only the debts and the counts are read from `amounts`.
WP_KERNEL(bool value_policies(const Valuation& job, const Holdings& holdings, int first_cell,
                              int end_cell, int outputs, const Amounts& amounts,
                              const Figures& out));

}  // namespace wp
