// Cells::fraction, for a vector of durations.
#pragma once

#include "book/contract.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

WP_INLINE Vec fraction_of(Vec duration) {
  const Vec run = duration - truncated(duration + anniversary_tolerance);
  return run > anniversary_tolerance ? (run + 256) - 256 : Vec{};
}

}  // namespace wp::WP_ISA
