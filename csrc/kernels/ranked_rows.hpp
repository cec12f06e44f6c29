// One month's scenarios as the kernels for a fixed bonus read them: ranked by their returns, so
// that those in a group are alike, and one ceiling on an asset share serves them all.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/dispatch.hpp"

namespace wp {

inline constexpr int ranked_group = 8 * max_lanes;

// A step's rows. Those of any other Instalments follow.
enum RankedRow { deflator_row, growth_row };

// What each group has in a step, before that step's payments. The ceilings are the most in any of
// its scenarios, for 1 held today and for the `weights` paid in at each later step's start. Those
// for the weights paid in by other Instalments follow. `per_held` is the first's inverse.
enum GroupRow { deflators_row, per_held, held_ceiling, paid_ceiling };

struct RankedRows {
  [[gnu::always_inline]] double* of_groups(int step, int row) const {
    return by_group + (step * (rows + 2) + row) * group_stride;
  }

  int steps, rows, groups;
  int group_stride;           // in whole vectors
  bool antithetic;            // if so, the second half of the groups are the partners of the first
  const std::int32_t* order;  // the scenario at each place
  const double *weights, *per_weight;  // by step; and their inverses
  double* by_scenario;                 // in an order that the instruction set chooses
  double* by_group;
};

// Ranks a row that is given by scenario.
WP_KERNEL(void rank_row(const RankedRows& table, int step, int row, const double* given));
// Fills in `by_group`, once every row is there.
WP_KERNEL(void sum_up_groups(const RankedRows& table));

}  // namespace wp
