// Totals of a column by group.
#pragma once

#include <cstdint>
#include <span>

namespace wp {

// Each group's values are added in row order. Throws if a group is out of range.
void sum_by_group(const std::int32_t* groups, const double* values, std::size_t count,
                  std::span<double> sums);

}  // namespace wp
