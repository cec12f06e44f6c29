// Argument checks. The bindings turn std::invalid_argument into InputError.
#pragma once

#include <algorithm>
#include <span>
#include <stdexcept>

#include "kernels/intake.hpp"

namespace wp {

inline constexpr const char* not_finite =
    "a result is not finite; check the amounts, and that the assumptions leave some survivors";

inline void require(bool holds, const char* message) {
  if (!holds) throw std::invalid_argument(message);
}

// False for NaN.
inline bool within(double value, double low, double high) { return value >= low && value <= high; }

inline bool all_within(std::span<const double> values, double low, double high) {
  return WP_DISPATCH(all_between)(values.data(), values.size(), low, high);
}

}  // namespace wp
