// RankedRows lie a chunk of scenarios at a time, which is as many as a policy keeps in registers.
#pragma once

#include "kernels/ranked_rows.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

inline constexpr int chunk_vectors = 8, chunk = chunk_vectors * lanes;

// The chunk that begins at that place, as [step][row][scenario].
WP_INLINE double* chunk_at(const RankedRows& table, int place) {
  return table.by_scenario + std::ptrdiff_t{place} * table.steps * table.rows;
}

// Calls each(v) for the vectors of a chunk.
template <class Each>
WP_INLINE void for_chunk(Each each) {
#pragma GCC unroll 8
  for (int v = 0; v < chunk_vectors; ++v) each(v);
}

}  // namespace wp::WP_ISA
