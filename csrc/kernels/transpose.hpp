// Goes between rows of four doubles and the lanes of four vectors.
#pragma once

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

struct Four {
  Vec a, b, c, d;
};

// As much of a row of four as one register holds.
inline constexpr int piece_length = lanes < 4 ? lanes : 4;
typedef double Piece __attribute__((vector_size(8 * piece_length)));

WP_INLINE Piece load_piece(const double* from) {
  Piece piece;
  __builtin_memcpy(&piece, from, sizeof piece);
  return piece;
}

#if WP_LANES == 8 && defined(__AVX512DQ__)
#define WP_PAIRED_ROWS
// The registers have rows 0 and 2, 1 and 3, 4 and 6, and 5 and 7.
WP_INLINE Four from_pairs(Vec r02, Vec r13, Vec r46, Vec r57) {
  const auto low = [](Vec x, Vec y) WP_LAMBDA { return _mm512_maskz_unpacklo_pd(0xff, x, y); };
  const auto high = [](Vec x, Vec y) WP_LAMBDA { return _mm512_maskz_unpackhi_pd(0xff, x, y); };
  const Vec ac0 = low(r02, r13), bd0 = high(r02, r13), ac1 = low(r46, r57), bd1 = high(r46, r57);
  return {_mm512_maskz_shuffle_f64x2(0xff, ac0, ac1, 0x88),
          _mm512_maskz_shuffle_f64x2(0xff, bd0, bd1, 0x88),
          _mm512_maskz_shuffle_f64x2(0xff, ac0, ac1, 0xdd),
          _mm512_maskz_shuffle_f64x2(0xff, bd0, bd1, 0xdd)};
}
#endif

// Lane i of the result holds row i, whose Piece from place `first` on is piece_of(i, first).
template <class PieceOf>
WP_INLINE Four transposed(PieceOf piece_of) {
#ifdef WP_PAIRED_ROWS
  const auto pair = [&](int i) WP_LAMBDA -> Vec {
    return _mm512_maskz_insertf64x4(0xff, _mm512_castpd256_pd512(piece_of(i, 0)),
                                    piece_of(i + 2, 0), 1);
  };
  return from_pairs(pair(0), pair(1), pair(4), pair(5));
#elif WP_LANES == 4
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

// The same for rows of eight: each one's first half, plus weights[i] times its second. Row i is
// row_of(i, read), where read(memory that is laid out as a row) gives the part that is wanted.
template <class RowOf>
WP_INLINE Four halved(RowOf row_of, const double* weights) {
#ifdef WP_PAIRED_ROWS
  const Vec all = exactly(load(weights));
  const auto pair = [&](int i) WP_LAMBDA -> Vec {
    const auto read = [](const double* row) WP_LAMBDA { return load(row); };
    const Vec x = exactly(row_of(i, read)), y = exactly(row_of(i + 2, read));
    const Vec own = by_lane([&](int place) WP_LAMBDA { return all[i + place / 4 * 2]; });
    return _mm512_maskz_shuffle_f64x2(0xff, x, y, 0x44) +
           own * _mm512_maskz_shuffle_f64x2(0xff, x, y, 0xee);
  };
  return from_pairs(pair(0), pair(1), pair(4), pair(5));
#else
  return transposed([&](int i, int first) WP_LAMBDA {
    const auto from = [&](int place) WP_LAMBDA {
      return row_of(i, [=](const double* row) WP_LAMBDA { return load_piece(row + place); });
    };
    return from(first) + weights[i] * from(first + 4);
  });
#endif
}

// Writes the lanes as rows, one after another.
WP_INLINE void store_rows(const Four& v, double* to) {
#ifdef WP_PAIRED_ROWS
  const __m512i pairs = {0, 8, 1, 9, 2, 10, 3, 11}, rows = {0, 1, 8, 9, 2, 3, 10, 11};
#pragma GCC unroll 2
  for (int half = 0; half < 2; ++half, to += 16) {
    const Vec ab = _mm512_permutex2var_pd(v.a, pairs + 4 * half, v.b);
    const Vec cd = _mm512_permutex2var_pd(v.c, pairs + 4 * half, v.d);
    store(to, _mm512_permutex2var_pd(ab, rows, cd));
    store(to + 8, _mm512_permutex2var_pd(ab, rows + 4, cd));
  }
#elif WP_LANES == 4
  const Vec columns[] = {v.a, v.b, v.c, v.d};
  const Four rows = transposed([&](int i, int) WP_LAMBDA { return columns[i]; });
  store(to, rows.a), store(to + 4, rows.b), store(to + 8, rows.c), store(to + 12, rows.d);
#else
  for (int i = 0; i < lanes; ++i, to += 4)
    to[0] = v.a[i], to[1] = v.b[i], to[2] = v.c[i], to[3] = v.d[i];
#endif
}

}  // namespace wp::WP_ISA
