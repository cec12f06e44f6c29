// Goes between rows of four doubles and the lanes of four vectors.
#pragma once

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

// Four vectors, whose lane i holds the four doubles at row(i).
struct Four {
  Vec a, b, c, d;
};

template <class Row>
WP_INLINE Four load_rows(Row row) {
#if WP_LANES == 1 || !(defined(__clang__) || __GNUC__ >= 12)
  return {by_lane([&](int i) { return row(i)[0]; }), by_lane([&](int i) { return row(i)[1]; }),
          by_lane([&](int i) { return row(i)[2]; }), by_lane([&](int i) { return row(i)[3]; })};
#elif WP_LANES == 2
  const double *const r0 = row(0), *const r1 = row(1);
  const Vec ab0 = load(r0), ab1 = load(r1), cd0 = load(r0 + 2), cd1 = load(r1 + 2);
  return {__builtin_shufflevector(ab0, ab1, 0, 2), __builtin_shufflevector(ab0, ab1, 1, 3),
          __builtin_shufflevector(cd0, cd1, 0, 2), __builtin_shufflevector(cd0, cd1, 1, 3)};
#else
  // Joining halves as they are loaded saves the shuffles that cross between them.
  typedef double Half __attribute__((vector_size(4 * lanes)));
  const auto halves = [](const double* low, const double* high) __attribute__((always_inline)) {
    Half x, y;
    __builtin_memcpy(&x, low, sizeof x);
    __builtin_memcpy(&y, high, sizeof y);
#if WP_LANES == 4
    return __builtin_shufflevector(x, y, 0, 1, 2, 3);
#else
    return __builtin_shufflevector(x, y, 0, 1, 2, 3, 4, 5, 6, 7);
#endif
  };
#if WP_LANES == 4
  const double *const r0 = row(0), *const r1 = row(1), *const r2 = row(2), *const r3 = row(3);
  const Vec ab0 = halves(r0, r2), ab1 = halves(r1, r3);
  const Vec cd0 = halves(r0 + 2, r2 + 2), cd1 = halves(r1 + 2, r3 + 2);
  return {
      __builtin_shufflevector(ab0, ab1, 0, 4, 2, 6), __builtin_shufflevector(ab0, ab1, 1, 5, 3, 7),
      __builtin_shufflevector(cd0, cd1, 0, 4, 2, 6), __builtin_shufflevector(cd0, cd1, 1, 5, 3, 7)};
#else
  const Vec r02 = halves(row(0), row(2)), r13 = halves(row(1), row(3));
  const Vec r46 = halves(row(4), row(6)), r57 = halves(row(5), row(7));
  const Vec ac0 = __builtin_shufflevector(r02, r13, 0, 8, 2, 10, 4, 12, 6, 14);
  const Vec bd0 = __builtin_shufflevector(r02, r13, 1, 9, 3, 11, 5, 13, 7, 15);
  const Vec ac1 = __builtin_shufflevector(r46, r57, 0, 8, 2, 10, 4, 12, 6, 14);
  const Vec bd1 = __builtin_shufflevector(r46, r57, 1, 9, 3, 11, 5, 13, 7, 15);
  return {__builtin_shufflevector(ac0, ac1, 0, 1, 4, 5, 8, 9, 12, 13),
          __builtin_shufflevector(bd0, bd1, 0, 1, 4, 5, 8, 9, 12, 13),
          __builtin_shufflevector(ac0, ac1, 2, 3, 6, 7, 10, 11, 14, 15),
          __builtin_shufflevector(bd0, bd1, 2, 3, 6, 7, 10, 11, 14, 15)};
#endif
#endif
}

typedef double Quad __attribute__((vector_size(32)));

// The sum of the lanes of each.
WP_INLINE void sum_each(const Four& v, Quad& sums) {
#if WP_LANES < 4 || !(defined(__clang__) || __GNUC__ >= 12)
  sums = Quad{sum(v.a), sum(v.b), sum(v.c), sum(v.d)};
#elif WP_LANES == 4
  const auto pairs = [](Vec x, Vec y) WP_LAMBDA {
    return __builtin_shufflevector(x, y, 0, 4, 2, 6) + __builtin_shufflevector(x, y, 1, 5, 3, 7);
  };
  const Vec ab = pairs(v.a, v.b), cd = pairs(v.c, v.d);
  sums = __builtin_shufflevector(ab, cd, 0, 1, 4, 5) + __builtin_shufflevector(ab, cd, 2, 3, 6, 7);
#else
  const auto pairs = [](Vec x, Vec y) WP_LAMBDA {
    return __builtin_shufflevector(x, y, 0, 8, 2, 10, 4, 12, 6, 14) +
           __builtin_shufflevector(x, y, 1, 9, 3, 11, 5, 13, 7, 15);
  };
  const Vec ab = pairs(v.a, v.b), cd = pairs(v.c, v.d);
  const Vec all = __builtin_shufflevector(ab, cd, 0, 1, 8, 9, 4, 5, 12, 13) +
                  __builtin_shufflevector(ab, cd, 2, 3, 10, 11, 6, 7, 14, 15);
  sums =
      __builtin_shufflevector(all, all, 0, 1, 2, 3) + __builtin_shufflevector(all, all, 4, 5, 6, 7);
#endif
}

}  // namespace wp::WP_ISA
