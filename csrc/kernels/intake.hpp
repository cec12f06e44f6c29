// Copies a caller's column and checks its bounds, in one pass.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/dispatch.hpp"

namespace wp {

// Each returns false if a value is NaN or out of bounds. The copy is then of no use.
WP_KERNEL(bool copy_amounts(const double* from, std::size_t count, double low, double high,
                            double* to));
WP_KERNEL(bool copy_years(const std::int64_t* from, std::size_t count, std::uint8_t high,
                          std::uint8_t* to));

// Writes the completed years of each duration, and notes whether all are on anniversaries.
WP_KERNEL(bool whole_years(const double* durations, std::size_t count, std::uint8_t* to,
                           bool& on_anniversaries));

// Where a policy stands in its year: in one of the intervals between its instalments, or else here.
enum Interval : std::int32_t { on_anniversary = 30, on_instalment = 31 };

// Writes each policy's Interval. Those between instalments are numbered 0, 2, ... and each is split
// in two, at the dates that are `year_end` after an instalment.
WP_KERNEL(void intervals_of(const double* durations, const std::int32_t* frequencies,
                            std::size_t count, double year_end, std::int32_t* to));

}  // namespace wp
