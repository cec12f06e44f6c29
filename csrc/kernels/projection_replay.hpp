// The kernel for declarations that each scenario has already made.
#pragma once

#include "kernels/projection.hpp"

namespace wp {

// One year of a row's policies together, where step_year's quick loop would serve.
struct ReplayYear {
  double aim;                // the share of them that die; times the payout, if that is level
  double death, death_unit;  // their guaranteed claims, and what a level of 1 adds
  double income;             // at the start of the next year
};

struct ReplayPolicy {
  const ReplayYear* years;
  int count;  // of years before the last
  bool with_profits, shares_on_death;
  Opening opening;  // the first year's fund
  double maturity, maturity_unit;
};

enum ReplayRow {
  replay_growth,
  replay_payout,
  replay_during,
  replay_discount,
  replay_closing,
  replay_rows
};

// A pass reads some of each row. Rows a power of two apart would leave half the cache unused.
inline constexpr int replay_stride = widest_chunk * 3 / 2;

struct ReplayRun {
  const ReplayPolicy* policies;  // longest first
  int count, scenarios, years;
  const double* table;             // [chunk of widest_chunk][year][ReplayRow][replay_stride]
  const double* per_growth;        // [scenario]: 1 / growth in the first year
  bool antithetic, level_payouts;  // level: the same in every scenario
  PolicySums* sums;
};

// As fixed_shortfalls, but each scenario has its own bonus and payouts.
WP_KERNEL(void replay_policies(const ReplayRun& job));

}  // namespace wp
