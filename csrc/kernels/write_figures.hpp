// Writes the figures of a vector of holdings to their slots.
#pragma once

#include "kernels/holdings.hpp"
#include "kernels/transpose.hpp"

namespace wp::WP_ISA {

// Writes each lane's row of four to records[its slot * stride].
WP_INLINE void scatter(const Four& v, const Holding* lane, Record* records, std::ptrdiff_t stride) {
  Record rows[lanes];
  store_rows(v, rows[0].of);
#pragma GCC unroll 8
  for (int i = 0; i < lanes; ++i) {
    Record* const own = records + lane[i].slot * stride;
    *own = rows[i], __builtin_prefetch(own + 6, 1);
  }
}

// `each` is the Record of one policy of a row. The `counts` are by row, or null.
WP_INLINE void write_figures(const Four& each, const Holding* lane, const double* counts,
                             const Figures& out) {
  const Vec n = counts ? by_lane([&](int i) WP_LAMBDA { return counts[lane[i].row]; }) : splat(1);
  const Four all{exactly(n * each.a), exactly(n * each.b), exactly(n * each.c),
                 exactly(n * each.d)};
  scatter(all, lane, out.records, 1);
  const Vec reserves = all.a + all.b + all.c - all.d;
#pragma GCC unroll 8
  for (int i = 0; i < lanes; ++i) {
    double* const own = out.reserves + lane[i].slot;
    *own = reserves[i], __builtin_prefetch(own + 16, 1);
  }
}

}  // namespace wp::WP_ISA
