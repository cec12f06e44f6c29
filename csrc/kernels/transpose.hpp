// Goes between rows of four doubles and the lanes of four vectors.
#pragma once

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

struct Four {
  Vec a, b, c, d;
};

// As much of a row as one register holds.
inline constexpr int piece_length = lanes < 4 ? lanes : 4;
typedef double Piece __attribute__((vector_size(8 * piece_length)));

WP_INLINE Piece load_piece(const double* from) {
  Piece piece;
  __builtin_memcpy(&piece, from, sizeof piece);
  return piece;
}

// Lane i of the result holds row i, whose Piece from place `first` on is piece_of(i, first).
template <class PieceOf>
WP_INLINE Four transposed(PieceOf piece_of) {
#if WP_LANES == 4
  const Vec r0 = piece_of(0, 0), r1 = piece_of(1, 0), r2 = piece_of(2, 0), r3 = piece_of(3, 0);
  const Vec ac0 = _mm256_unpacklo_pd(r0, r1), bd0 = _mm256_unpackhi_pd(r0, r1);
  const Vec ac1 = _mm256_unpacklo_pd(r2, r3), bd1 = _mm256_unpackhi_pd(r2, r3);
  return {_mm256_permute2f128_pd(ac0, ac1, 0x20), _mm256_permute2f128_pd(bd0, bd1, 0x20),
          _mm256_permute2f128_pd(ac0, ac1, 0x31), _mm256_permute2f128_pd(bd0, bd1, 0x31)};
#else
  const auto column = [&](int place) WP_LAMBDA {
    const int within = place % piece_length;
    return by_lane([&](int i) WP_LAMBDA { return piece_of(i, place - within)[within]; });
  };
  return {column(0), column(1), column(2), column(3)};
#endif
}

// Writes the first `count` lanes as rows, one after another.
WP_INLINE void store_rows(const Four& v, double* to, int count) {
#if WP_LANES == 4
  if (count == lanes) {
    const Vec columns[] = {v.a, v.b, v.c, v.d};
    const Four rows = transposed([&](int i, int) WP_LAMBDA { return columns[i]; });
    return store(to, rows.a), store(to + 4, rows.b), store(to + 8, rows.c), store(to + 12, rows.d);
  }
#endif
  for (int i = 0; i < count; ++i, to += 4)
    to[0] = v.a[i], to[1] = v.b[i], to[2] = v.c[i], to[3] = v.d[i];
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
