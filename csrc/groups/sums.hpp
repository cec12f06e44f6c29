// Totals of columns by group.
#pragma once

#include <cstdint>
#include <span>

namespace wp {

// Writes sums[column][group], each added in the order of the rows. Throws if a group is out of
// range.
void sum_by_group(const std::int32_t* groups, std::span<const double* const> columns,
                  std::size_t rows, std::size_t group_count, double* sums);

}  // namespace wp
