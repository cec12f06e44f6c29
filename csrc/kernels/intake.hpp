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

}  // namespace wp
