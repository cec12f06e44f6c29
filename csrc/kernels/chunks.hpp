// RankedRows lie a chunk of scenarios at a time, which is as many as a policy keeps in registers.
#pragma once

#include "kernels/ranked_rows.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

inline constexpr int chunk_vectors = 8, chunk = chunk_vectors * lanes;

// The scenarios that share a ceiling.
inline constexpr int band = chunk > half_group ? chunk : half_group;

// Ceilings are kept as floats, and so they are raised by this share: far more than their rounding.
inline constexpr double ceiling_margin = 1e-4;

// The chunk that begins at that place, as [step][row][scenario]. After each step's rows is the sum
// of its vectors of deflators.
WP_INLINE double* chunk_at(const RankedRows& table, int place) {
  return table.by_scenario + place / chunk * table.steps * table.per_step(chunk);
}

// Calls each(v) for the vectors of a chunk.
template <class Each>
WP_INLINE void for_chunk(Each each) {
  for_each<chunk_vectors>(each);
}

}  // namespace wp::WP_ISA
