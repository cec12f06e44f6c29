// The projection kernels, with scenarios in the lanes.
#pragma once

#include <cstddef>

#include "runtime/dispatch.hpp"

namespace wp {

// Scenarios come in sets of this many. The two of an antithetic pair are half a set apart, so that
// they share a lane.
inline constexpr int scenario_set = 2 * max_lanes;

// One row of the book in one year. Money is for one policy in force at the year's start, when
// premiums and expenses fall; claims fall at its end.
struct PolicyYear {
  double weight;      // policies in force
  double sum, bonus;  // what future bonus is added to; zero without profits
  double premium, expense;
  double upkeep, bonus_cost;  // the expense of 1 of added bonus; the cost of declaring 1
  double dying, lapsing;      // lapsing: of the survivors
  // Each guaranteed payment, and what 1 of added bonus adds to it.
  double death, death_unit, maturity, maturity_unit, cash, cash_unit;
  double reserve, loading;  // what dividends are paid on
  bool last;
  bool with_profits, shares_on_death, shares_on_surrender, matures;
};

// What each scenario has in one year. Pairs of rows are for a unit of sum assured and of bonus.
enum ScenarioRow {
  growth_row,
  discount_row,
  payout_row,
  during_row,                    // added bonus for deaths and expenses
  closing_row = during_row + 2,  // for maturities
  vested_row = closing_row + 2,  // for surrenders
  declared_row = vested_row + 2,
  interest_dividend_row = declared_row + 2,
  loading_dividend_row,
  scenario_rows,
  grown_payout_row = scenario_rows,  // the payout times the growth; the driver adds it
};

// Totals over policies, by scenario. Payouts and matured shares are those of with-profits
// maturities. What is released is the asset shares of all others who leave, less what they are
// paid.
enum TotalRow {
  terminal_total,
  shortfall_total,
  released_total,
  payout_total,
  matured_total,
  total_rows
};

// Sums over scenarios, discounted, for one policy.
struct PolicySums {
  double terminal, shortfall, shortfall_squared;  // squared: by scenario, or by antithetic pair
};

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
  const double* opening;  // each policy's asset share in the first year; else null
  double* shares;         // [policy][scenario]
  double* totals;         // [TotalRow][scenario], added to
  PolicySums* sums;       // added to
};

// Carries the policies through one year, under whatever each scenario has declared.
WP_KERNEL(void step_year(const YearStep& job));

// With the bonus known beforehand, a year takes the fund x at its start to the next year's:
// t = x * growth + carry, then t * slope + offset, or t itself if that is less and `capped`.
struct FixedYear {
  double carry, slope, offset;
};

struct FixedPolicy {
  const FixedYear* years;  // all but the last
  int count;
  bool capped;
  double opening;         // the first year's fund
  double claims, weight;  // in the last year
};

// Scenarios go through the fixed-rate kernel in chunks of this many vectors.
inline constexpr int chunk_vectors = 8;
inline constexpr int widest_chunk = chunk_vectors * max_lanes;

struct FixedRun {
  const FixedPolicy* policies;
  int count;
  int chunks, years;
  const double *growth, *discount;  // [chunk of widest_chunk][year][scenario]
  bool antithetic;
  double* totals;  // the discounted shortfall by scenario, added to
  PolicySums* sums;
};

// The cost of guarantees alone: each policy runs to its end with its funds in registers.
WP_KERNEL(void fixed_shortfalls(const FixedRun& job));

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
  double opening;  // the first year's fund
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

// A pass reads part of each row. Rows a power of two apart would leave half the cache unused.
inline constexpr int replay_stride = widest_chunk * 3 / 2;

struct ReplayRun {
  const ReplayPolicy* policies;  // longest first
  int count, scenarios, years;
  const double* table;             // [chunk of widest_chunk][year][ReplayRow][replay_stride]
  bool antithetic, level_payouts;  // level: the same in every scenario
  PolicySums* sums;
};

// As fixed_shortfalls, but each scenario has its own bonus and payouts.
WP_KERNEL(void replay_policies(const ReplayRun& job));

// Does that many rounds of independent fused multiply-adds, and returns how many single ones that
// was. The benchmarks measure the CPU's peak with it.
WP_KERNEL(double multiply_add_peak(std::size_t rounds, double* sink));

}  // namespace wp
