// The kernel that takes all policies a year at a time.
#pragma once

#include "kernels/projection.hpp"

namespace wp {

// The kernel asks for asset shares this far ahead of those it is working on.
inline constexpr int prefetch_reach = 256;

struct YearStep {
  const PolicyYear* policies;
  int count;
  int width, stride;   // scenarios, in whole sets; and the distance between rows
  const double* rows;  // [ScenarioRow][scenario]
  double transfer;     // to shareholders, for each 1 to policyholders
  bool antithetic;
  // For the quick loop. It needs no lapses, transfers, dividends or upkeep, and a bonus on bonus
  // that is bonus_weight (0 or 1) times that on the sum assured, in every row.
  bool quick, pays_terminal;
  double bonus_weight;
  const Opening* opening;  // each policy's asset share in the first year; else null
  double* shares;          // [policy][scenario]
  double* totals;          // [TotalRow][scenario], added to
  PolicySums* sums;        // added to
};

// Carries the policies through one year, under whatever each scenario has declared.
WP_KERNEL(void step_year(const YearStep& job));

}  // namespace wp
