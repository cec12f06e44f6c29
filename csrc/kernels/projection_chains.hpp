// How the kernels that keep funds in registers share a chunk of scenarios among their chains.
#pragma once

#include "kernels/projection.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

inline constexpr int half = chunk_vectors / 2, passes = widest_chunk / (chunk_vectors * lanes);
inline constexpr int batch = 32;  // policies

// Where chain v of a pass lies in its chunk. Chains v and v + half are antithetic partners.
WP_INLINE constexpr int place(int pass, int v) {
  const int first = (pass * half + v % half) * lanes;
  return first / max_lanes * scenario_set + first % max_lanes + v / half * max_lanes;
}

// `per_growth` is 1 / growth in the first year, for the scenarios of the pass.
WP_INLINE void open(Vec (&funds)[chunk_vectors], Opening opening, const double* per_growth) {
  for (Vec& fund : funds) fund = splat(opening.fund);
  if (opening.idle == 0) return;
#pragma GCC unroll 8
  for (int v = 0; v < chunk_vectors; ++v) funds[v] += opening.idle * load(per_growth + place(0, v));
}

}  // namespace wp::WP_ISA
