// Several sums of money in each lane, which go through the same arithmetic.
#pragma once

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

template <int count>
struct Several {
  template <class Each>
  WP_INLINE static Several from(Each each) {
    Several all;
#pragma GCC unroll 4
    for (int k = 0; k < count; ++k) all.of[k] = each(k);
    return all;
  }

  WP_INLINE Several operator+(const Several& other) const {
    return from([&](int k) WP_LAMBDA { return of[k] + other.of[k]; });
  }
  WP_INLINE Several operator-(const Several& other) const {
    return from([&](int k) WP_LAMBDA { return of[k] - other.of[k]; });
  }
  WP_INLINE Several operator*(Vec factor) const {
    return from([&](int k) WP_LAMBDA { return of[k] * factor; });
  }
  WP_INLINE Several operator*(double factor) const { return *this * splat(factor); }
  WP_INLINE void operator+=(const Several& other) { *this = *this + other; }

  // These sums in those lanes, and `otherwise` in the rest.
  WP_INLINE Several in(Mask which, const Several& otherwise = {}) const {
    return from([&](int k) WP_LAMBDA { return which ? of[k] : otherwise.of[k]; });
  }
  WP_INLINE Several at_least_zero() const {
    return from([&](int k) WP_LAMBDA { return max(of[k], Vec{}); });
  }

  Vec of[count];
};

}  // namespace wp::WP_ISA
