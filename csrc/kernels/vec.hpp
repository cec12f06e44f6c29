// The vector type that every kernel is written over. For csrc/kernels/*.cpp alone.
//
// Everything here lives in the namespace of one instruction set. Kernels must not instantiate
// standard-library templates: the linker could hand that AVX copy to code for an older CPU.
#pragma once

#include <cstddef>
#include <cstdint>

#ifdef __AVX2__
#include <immintrin.h>
#endif

#ifdef __SANITIZE_ADDRESS__  // checks on every inlined copy take minutes a file to compile
#define WP_INLINE inline
#define WP_LAMBDA
#else
#define WP_INLINE [[gnu::always_inline]] inline
#define WP_LAMBDA __attribute__((always_inline))
#endif

namespace wp::WP_ISA {

inline constexpr int lanes = WP_LANES;

typedef double Vec __attribute__((vector_size(8 * lanes)));
typedef std::int32_t Ints __attribute__((vector_size(4 * lanes)));
using Mask = decltype(Vec{} < Vec{});

WP_INLINE Vec splat(double value) { return value - Vec{}; }

WP_INLINE Vec load(const double* from) {
  Vec v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}

WP_INLINE Ints load(const std::int32_t* from) {
  Ints v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}

WP_INLINE void store(double* to, Vec v) { __builtin_memcpy(to, &v, sizeof v); }

// Calls each(0), each(1), ... with no loop.
template <int count, class Each>
WP_INLINE void for_each(Each each) {
#pragma GCC unroll 16
  for (int k = 0; k < count; ++k) each(k);
}

// The first `count` lanes from memory, and zero in the rest.
template <class T>
WP_INLINE auto load(const T* from, int count) {
  if (count == lanes) return load(from);
  decltype(load(from)) v{};
  for (int i = 0; i < count; ++i) v[i] = from[i];
  return v;
}

WP_INLINE void store(double* to, Vec v, int count) {
  if (count == lanes) return store(to, v);
  for (int i = 0; i < count; ++i) to[i] = v[i];
}

WP_INLINE Vec to_vec(Ints v) {
#if WP_LANES == 8 && defined(__AVX512F__)
  return _mm512_maskz_cvtepi32_pd(0xff, (__m256i)v);  // GCC would do it by halves
#elif WP_LANES == 4
  return _mm256_cvtepi32_pd((__m128i)v);
#else
  return __builtin_convertvector(v, Vec);
#endif
}

// For integers from 0 to 2^52.
WP_INLINE Vec whole_number(Mask bits) { return (Vec)(bits | (Mask)splat(0x1p52)) - 0x1p52; }

// A vector whose lane i is lane_of(i). The compiler assembles it in registers.
template <class Function>
WP_INLINE Vec by_lane(Function lane_of) {
#if WP_LANES == 1
  return Vec{lane_of(0)};
#elif WP_LANES == 2
  return Vec{lane_of(0), lane_of(1)};
#elif WP_LANES == 4
  return Vec{lane_of(0), lane_of(1), lane_of(2), lane_of(3)};
#else
  return Vec{lane_of(0), lane_of(1), lane_of(2), lane_of(3),
             lane_of(4), lane_of(5), lane_of(6), lane_of(7)};
#endif
}

// The lanes of `v`, each moved `by` places on, after the last of those `before`.
WP_INLINE Vec lanes_later(Vec before, Vec v, int by = 1) {
  return by_lane([&](int i) WP_LAMBDA {
    const int from = (i + lanes - by) % lanes;
    return i < by ? before[from] : v[from];
  });
}

// The same one place back, with the first of those `after`.
WP_INLINE Vec lanes_earlier(Vec v, Vec after) {
  return by_lane([&](int i) WP_LAMBDA { return i + 1 < lanes ? v[(i + 1) % lanes] : after[0]; });
}

// Plain loads: the gather instructions are slower on many CPUs.
WP_INLINE Vec gather(const double* table, Ints index) {
  return by_lane([&](int i) { return table[index[i]]; });
}

WP_INLINE Ints lane_numbers() {
  Ints v{};
  for (int i = 0; i < lanes; ++i) v[i] = i;
  return v;
}

// `value` where the mask holds, and zero elsewhere, even if the value there is not finite.
WP_INLINE Vec where(Mask mask, Vec value) { return (Vec)(mask & (Mask)value); }

template <class V>
WP_INLINE V min(V a, V b) {
  return a < b ? a : b;
}

template <class V>
WP_INLINE V max(V a, V b) {
  return a > b ? a : b;
}

// Against a constant zero, GCC would make each template a comparison and a mask.
#if WP_LANES == 8 && defined(__AVX512F__)
WP_INLINE Vec max(Vec a, Vec b) { return _mm512_maskz_max_pd(0xff, a, b); }
WP_INLINE Vec min(Vec a, Vec b) { return _mm512_maskz_min_pd(0xff, a, b); }
#elif WP_LANES == 4
WP_INLINE Vec max(Vec a, Vec b) { return __builtin_ia32_maxpd256(a, b); }
WP_INLINE Vec min(Vec a, Vec b) { return __builtin_ia32_minpd256(a, b); }
#endif

// first, first + 1, ...
WP_INLINE Vec counting_from(int first) { return to_vec(lane_numbers()) + double(first); }

// `value` in the first lane, and zero in the rest.
WP_INLINE Vec first_lane(double value) { return where(counting_from(0) == 0, splat(value)); }

// Stops the compiler from fusing the product or the load that made `v` into each later use.
WP_INLINE Vec exactly(Vec v) {
#if defined(__AVX512F__) || (defined(__AVX2__) && WP_LANES == 4)
  asm("" : "+v"(v));
#elif defined(__SSE2__) && WP_LANES == 2
  asm("" : "+x"(v));
#else
  asm("" : "+m"(v));
#endif
  return v;
}

// To the nearest whole number, for values below 2^51.
WP_INLINE Vec rounded(Vec v) { return (v + 0x1.8p52) - 0x1.8p52; }

// Without its fraction, for values below 2^31.
WP_INLINE Vec truncated(Vec v) {
#if WP_LANES == 8 && defined(__AVX512F__)
  return _mm512_maskz_roundscale_pd(0xff, v, _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC);
#elif WP_LANES == 4
  return _mm256_round_pd(v, _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC);
#else
  return to_vec(__builtin_convertvector(v, Ints));
#endif
}

// The first `terms` of the series for exp(x).
template <int terms>
WP_INLINE Vec exp_series(Vec x) {
  double factorial = 1;
  for (int k = 2; k < terms; ++k) factorial *= k;
  Vec total = splat(1 / factorial);
#pragma GCC unroll 16
  for (int k = terms - 1; k > 0; --k) total = total * x + 1 / (factorial /= k);
  return total;
}

// For x between -700 and 700.
WP_INLINE Vec exp(Vec x) {
  typedef std::uint64_t Bits __attribute__((vector_size(8 * lanes)));
  const Vec shifted = x * 1.4426950408889634 + 0x1.8p52, twos = shifted - 0x1.8p52;
  const Vec rest = (x - twos * 0x1.62e42feep-1) - twos * 0x1.a39ef35793c76p-33;
  return (Vec)((Bits)exp_series<13>(rest) + ((Bits)shifted << 52));
}

// The same, and quicker, where no lane is further from 0 than `bound`.
WP_INLINE Vec exp(Vec x, double bound) {
  return bound < 0.0025 ? exp_series<5>(x) : bound < 0.05 ? exp_series<8>(x) : exp(x);
}

WP_INLINE double sum(Vec v) {
#if WP_LANES == 8
  typedef double Half __attribute__((vector_size(32)));
  const Half half = Half{v[0], v[1], v[2], v[3]} + Half{v[4], v[5], v[6], v[7]};
  return (half[0] + half[2]) + (half[1] + half[3]);
#elif WP_LANES == 4
  return (v[0] + v[2]) + (v[1] + v[3]);
#else
  return lanes == 2 ? v[0] + v[lanes - 1] : v[0];
#endif
}

WP_INLINE double largest(Vec v) {
#pragma GCC unroll 4
  for (int by = lanes / 2; by > 0; by /= 2)
    v = max(v, by_lane([&](int i) WP_LAMBDA { return v[i ^ by]; }));
  return v[0];
}

// Bit i is set if the mask holds in lane i.
WP_INLINE unsigned bits(Mask mask) {
#if WP_LANES == 8 && defined(__AVX512DQ__)
  return _mm512_movepi64_mask((__m512i)mask);
#elif WP_LANES == 4
  return _mm256_movemask_pd((__m256d)mask);
#else
  unsigned found = 0;
  for (int i = 0; i < lanes; ++i) found |= mask[i] & 1 << i;
  return found;
#endif
}

WP_INLINE bool any(Mask mask) { return bits(mask) != 0; }

}  // namespace wp::WP_ISA
