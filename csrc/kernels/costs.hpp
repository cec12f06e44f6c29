// Adds up a policy's costs of guarantees, so that their standard error can be found.
#pragma once

#include "kernels/projection.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

// `costs` are by scenario, in whole sets of scrambles.
WP_INLINE void add_costs(const double* costs, int width, bool antithetic, double* by_scramble,
                         Vec& squares) {
#pragma GCC unroll 8
  for (int first = 0; first < scrambles; first += lanes) {
    Vec total = load(by_scramble + first);
#pragma GCC unroll 8
    for (int s = first; s < width; s += scrambles) {
      const Vec cost = load(costs + s);
      const Vec partner = by_lane(
          [&](int i) WP_LAMBDA { return lanes > 1 ? cost[(i ^ 1) % lanes] : costs[s ^ 1]; });
      total += cost;
      squares += cost * (antithetic ? cost + partner : cost);
    }
    store(by_scramble + first, total);
  }
}

}  // namespace wp::WP_ISA
