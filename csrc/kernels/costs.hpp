// Adds up a policy's costs of guarantees, so that their standard error can be found.
#pragma once

#include "kernels/flags.hpp"
#include "kernels/projection.hpp"

namespace wp::WP_ISA {

// `costs` are by scenario, in whole pairs of vectors and whole sets of scrambles.
WP_INLINE void add_costs(const double* costs, int width, bool antithetic, double* by_scramble,
                         Vec& squares) {
  constexpr int vectors = lanes < 8 ? scrambles / lanes : 2;
  Vec totals[vectors], own[vectors];  // several, so that none waits for the last
#pragma GCC unroll 8
  for (int v = 0; v < vectors; ++v) totals[v] = own[v] = splat(0);
  with_flags(
      [&]<bool pairs>() WP_LAMBDA {
#pragma GCC unroll 4
        for (int first = 0; first < width; first += vectors * lanes) {
#pragma GCC unroll 4
          for (int v = 0; v < vectors; v += 2) {
            const Vec a = exactly(load(costs + first + v * lanes)),
                      b = exactly(load(costs + first + (v + 1) * lanes));
            totals[v] += a, totals[v + 1] += b;
            const auto half = [&](int k) WP_LAMBDA {
              return by_lane([&](int i) WP_LAMBDA {
                const int from = (i / 2 * 2 + k) % lanes;
                return (lanes == 1 ? k : i % 2) ? b[from] : a[from];
              });
            };
            const Vec both = half(0) + half(1);
            if (pairs)
              own[v] += both * both;
            else
              own[v] += a * a, own[v + 1] += b * b;
          }
        }
      },
      antithetic);
#pragma GCC unroll 8
  for (int v = 0; v < vectors; ++v) {
    double* const total = by_scramble + v * lanes % scrambles;
    store(total, load(total) + totals[v]), squares += own[v];
  }
}

// A difference of sums that are about that `size`; or 0, if it is only their rounding.
WP_INLINE double beyond_rounding(double difference, double size) {
  return __builtin_fabs(difference) < 1e-13 * __builtin_fabs(size) ? 0 : difference;
}

}  // namespace wp::WP_ISA
