// The reserve kernels: the factors of each cell, with cells in the lanes.
#pragma once

#include "book/layout.hpp"
#include "runtime/dispatch.hpp"

namespace wp {

// With deaths uniform over the year, a payment to the living is worth alive - q * dying.
struct Annuity {
  double alive, dying;
};

// What future bonus adds in a year, for one unit of sum assured or of attaching bonus.
struct BonusWeights {
  double death, maturity, surrender;
  Annuity upkeep;
};

// Present values of one policy year's payments, for a life in force at its start. They hold all
// the timing, interest, inflation and bonus; the kernels add only mortality and lapses.
struct Year {
  double death, end;  // of 1 on death, for q = 1; of 1 at the year's end
  Annuity premium;    // of 1 a year
  Annuity upkeep;     // the expense of 1 of benefit
  Annuity fee;        // the expense of a policy
  double death_fee, maturity_fee;
  BonusWeights on_sum, on_bonus;
};

// Present values, each for one unit of the amount that it names.
enum Factor {
  benefit_of_sum,
  benefit_of_bonus,
  benefit_of_debt,  // to subtract
  future_bonus_of_sum,
  future_bonus_of_bonus,
  expense_of_sum,
  expense_of_bonus,
  expense_of_policy,
  premium_annuity,
  factor_count
};

inline constexpr int tile_size = 256;
// Kernels write whole vectors, hence the margin.
inline constexpr int tile_stride = tile_size + max_lanes;

// Consecutive cells that share their years' weights.
struct Run {
  CellColumns cells;
  int count;
  const double* rates;             // of Lives
  const std::int32_t* life_years;  // of Lives
  const Year* years;               // from the current policy year on
  double fraction;
  double floating_bonus;  // on a policy that matures today
  bool at_entry;          // value as at duration 0
  bool first_year_only;   // leave out everything after policy year 1
  bool has_debts, has_upkeep;
};

// Commutation columns for a level basis, each at its own net rate of interest.
struct Commuted {
  const double *plain, *bonus, *fee, *claim;
  const std::int32_t* entry;  // for each row of Lives, its first policy year's place in the columns
  double v, bonus_growth, fee_growth, claim_growth;
  // For j >= 1, year j's weights are v^j (level + slope h(j)), each fee grown at its own rate.
  // h(j) is j if bonus_growth is 1, else bonus_growth^j.
  Year level, slope;
  bool has_slope, has_fee, has_claim_fee;
};

// A net premium basis with flat interest, for a run of cells.
struct NetBasis {
  const double* rates;             // of its own Lives; null for no basis
  const std::int32_t* life_years;  // of those Lives
  Year year;                       // any one year's weights
  const double* net_premium;       // each cell's, for a sum assured of 1
};

// Lapses at the end of each policy year, paid a share of a net premium reserve.
struct Lapsing {
  const double* rate;  // by policy year, 2 * row_length long; null if nobody lapses
  const double* paid;  // rate * share; null if nothing is paid
  NetBasis surrender;
};

enum Flow {
  premium_flow,
  expense_flow,
  death_flow,
  maturity_flow,
  surrender_flow,
  bonus_flow,
  flow_count
};

// These write factors[factor * tile_stride + cell].
WP_KERNEL(void factors_by_commutation(const Run& run, const Commuted& basis, double* factors));
WP_KERNEL(void factors_by_recursion(const Run& run, const Lapsing& lapsing, double* factors));

// Writes the bonus reserve's form for each of `count` cells, from those factors.
// `premium_cost` is what 1 of premium adds to it: its expense, less 1.
WP_KERNEL(void reserve_forms(const double* factors, int count, double premium_cost, Form* forms));

// Writes the net premium reserves of each future policy year j at out[2 j * tile_stride + cell] for
// a sum assured of 1, and a row further on for a bonus of 1.
WP_KERNEL(void net_reserves(const Run& run, const NetBasis& basis, double* out));

// Adds to flows[row * flow_count + flow], for `totals` of money in each cell. Row 0 is what falls
// due today on matured policies, and row j + 1 is future policy year j.
WP_KERNEL(void add_flows(const Run& run, const Lapsing& lapsing, const Amounts& totals,
                         double* flows));

}  // namespace wp
