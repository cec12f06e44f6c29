// The vector type that every kernel is written over. For csrc/kernels/*.cpp alone.
//
// Everything here lives in the namespace of one instruction set. Kernels must not instantiate
// standard-library templates: the linker could hand that AVX copy to code for an older CPU.
#pragma once

#include <cstddef>
#include <cstdint>

#define WP_INLINE [[gnu::always_inline]] inline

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

WP_INLINE Vec load(const float* from) {
  typedef float Narrow __attribute__((vector_size(4 * lanes)));
  Narrow v;
  __builtin_memcpy(&v, from, sizeof v);
#if WP_LANES == 4 && !defined(__clang__)
  return __builtin_ia32_cvtps2pd256(v);  // GCC would convert each half apart
#else
  return __builtin_convertvector(v, Vec);
#endif
}

WP_INLINE Ints load(const std::int32_t* from) {
  Ints v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}

WP_INLINE void store(double* to, Vec v) { __builtin_memcpy(to, &v, sizeof v); }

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

// Writes past the caches, which saves reading the line first. `to` must be aligned as a Vec, and
// other threads see the values only after finish_bypass(). Narrow vectors gain nothing by it.
WP_INLINE void store_bypassing(double* to, Vec v) {
#if WP_LANES < 4
  store(to, v);
#elif defined(__clang__)
  __builtin_nontemporal_store(v, reinterpret_cast<Vec*>(to));
#else
  for (int i = 0; i < lanes; i += 4) {
    typedef double Quad __attribute__((vector_size(32)));
    __builtin_ia32_movntpd256(to + i, Quad{v[i], v[i + 1], v[i + 2], v[i + 3]});
  }
#endif
}

WP_INLINE void finish_bypass() {
#if WP_LANES >= 4
  __builtin_ia32_sfence();
#endif
}

WP_INLINE Vec to_vec(Ints v) { return __builtin_convertvector(v, Vec); }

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

#if WP_LANES == 4
// Against a constant zero, GCC would make the template a comparison and a mask.
WP_INLINE Vec max(Vec a, Vec b) { return __builtin_ia32_maxpd256(a, b); }
#endif

WP_INLINE double sum(Vec v) {
  double total = 0;
  for (int i = 0; i < lanes; ++i) total += v[i];
  return total;
}

WP_INLINE int largest(Ints v) {
  int most = v[0];
  for (int i = 1; i < lanes; ++i) most = max<int>(most, v[i]);
  return most;
}

}  // namespace wp::WP_ISA
