// The kernels that put figures in the order of a book's rows, and add them up by group.
#pragma once

#include "kernels/holdings.hpp"

namespace wp {

// Whether every one of the numbers is below `limit`, and not negative.
WP_KERNEL(bool all_below(const std::int32_t* numbers, std::size_t count, std::size_t limit));

// Writes the value in each row's slot. False if one is not finite.
WP_KERNEL(bool gather_values(const double* values, const std::int32_t* slots, std::size_t rows,
                             double* out));

// Writes the record in each row's slot to columns that are `length` apart.
WP_KERNEL(void gather_records(const Record* records, const std::int32_t* slots, std::size_t rows,
                              double* out, std::size_t length));

// Adds each row of up to `summed_together` columns to totals[its group][column], in turn.
inline constexpr int summed_together = 8;
WP_KERNEL(void add_by_group(const std::int32_t* groups, const double* const* columns, int width,
                            std::size_t rows, double* totals));

}  // namespace wp
