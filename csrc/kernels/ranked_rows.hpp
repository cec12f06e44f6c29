// One month's scenarios as the kernels for a fixed bonus read them: ranked by their returns, so
// that those in a group are alike, and one ceiling on an asset share serves them all.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/dispatch.hpp"

namespace wp {

// Scenarios are ranked in whole groups, and each half of a group is more alike still.
inline constexpr int ranked_group = 8 * max_lanes, half_group = ranked_group / 2;

// Which of that many runs of ranked scenarios goes in that turn, so that each is next to its
// partners.
[[gnu::always_inline]] inline int in_turn(int turn, int runs, bool antithetic) {
  return antithetic ? turn / 2 + turn % 2 * (runs / 2) : turn;
}

// A step's rows. Those of any other Instalments follow.
enum RankedRow { deflator_row, growth_row };

// What each band of scenarios has in a step, before that step's payments. The ceilings are the most
// in any of its scenarios, for 1 held today and for the `weights` paid in at each later step's
// start. Those for the weights paid in by other Instalments follow. `per_held` is the next step's
// weight over the first.
enum BandRow { per_held, held_ceiling, paid_ceiling };

inline constexpr int sum_room = max_lanes;

struct RankedRows {
  // In a chunk, the distance from one step to the next: see kernels/chunks.hpp.
  [[gnu::always_inline]] std::ptrdiff_t per_step(int chunk) const {
    return rows * chunk + sum_room;
  }
  [[gnu::always_inline]] int band_stride() const { return (width / half_group + 31) / 32 * 32; }
  [[gnu::always_inline]] float* of_bands(int step, int row) const {
    return by_band + (step * (rows + 1) + row) * band_stride();
  }

  int steps, rows, width;
  bool antithetic;            // if so, the second half of the places are the partners of the first
  const std::int32_t* order;  // the scenario at each place
  const double *weights, *per_weight;  // by step; and their inverses
  double* by_scenario;                 // in an order that the instruction set chooses
  float* by_band;
};

// Ranks a row that is given by scenario.
WP_KERNEL(void rank_row(const RankedRows& table, int step, int row, const double* given));
// Fills in the rest, once every row is there.
WP_KERNEL(void sum_up_rows(const RankedRows& table));

}  // namespace wp
