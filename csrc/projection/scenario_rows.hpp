// Lays scenarios out as the projection kernels read them.
#pragma once

#include <algorithm>

#include "kernels/projection_step.hpp"
#include "projection/runoff.hpp"

namespace wp {

inline constexpr int widest_block = 4096;
inline constexpr const char* block_too_wide = "a block has from 1 to 4,096 scenarios";

// Where a scenario lies in the kernels' sets. Scenarios 2k and 2k + 1 are a pair.
inline std::size_t slot(std::size_t scenario) {
  const std::size_t within = scenario % scenario_set;
  return scenario - within + within / 2 + within % 2 * max_lanes;
}

// Blocks of policies are few enough that their totals by scenario take little memory.
inline std::size_t block_for(std::size_t policies, std::size_t least) {
  return std::max(least, block_count(policies, 512));
}

inline void to_slots(const double* from, int count, double* to) {
  int s = 0;
  for (; s + scenario_set <= count; s += scenario_set) {
    for (int i = 0; i < max_lanes; ++i) {
      to[s + i] = from[s + 2 * i];
      to[s + max_lanes + i] = from[s + 2 * i + 1];
    }
  }
  for (; s < count; ++s) to[slot(s)] = from[s];
}

// What a year's declarations let the kernels leave out.
struct Shortcuts {
  Shortcuts() = default;
  Shortcuts(const double* given, int scenarios);

  bool quick(const Runoff& runoff, double transfer) const {
    return (simple || compound) && transfer == 0 && runoff.is_plain();
  }

  bool simple = true, compound = true;      // with no dividends or idle payout
  bool pays_terminal = true, level = true;  // level: every scenario has the same payout
};

// One year of a block of scenarios.
struct LaidYear {
  // Reads given[ScenarioRow][scenario].
  LaidYear(const double* given, int scenarios);

  // A job for step_year, still without its policies.
  YearStep job(const Runoff& runoff, double transfer, bool antithetic) const;

  int width, stride;
  Buffer<double> rows;
  Shortcuts shortcuts;
};

}  // namespace wp
