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

// The same check, with no copy.
WP_KERNEL(bool all_between(const double* values, std::size_t count, double low, double high));

// Whether any of the values is more than its row's years.
WP_KERNEL(bool any_above(const double* values, const std::uint8_t* years, std::size_t count));

// Writes table[code] for each of the codes.
WP_KERNEL(void recode(const std::uint8_t* codes, std::size_t count, const std::uint8_t* table,
                      std::uint8_t* to));

// Writes the completed years of each duration, and notes whether all are on anniversaries.
WP_KERNEL(bool whole_years(const double* durations, std::size_t count, std::uint8_t* to,
                           bool& on_anniversaries));

inline constexpr std::int32_t no_key = 0;

// A cell has a key for its anniversary, and after it two for each interval between instalments.
// Each interval is split at the date that is `year_end` after its start.
struct CellKeys {
  std::int32_t anniversary;
  std::int32_t frequency;  // 0 if only the anniversary has a key
};

// Writes each policy's key; or no_key, as for one that is at the edge of an interval.
WP_KERNEL(void cohort_keys(const double* durations, const std::int32_t* cells, std::size_t count,
                           const CellKeys* keys, double year_end, std::int32_t* to));

}  // namespace wp
