// What the projection kernels share. They have scenarios in the lanes.
#pragma once

#include <cstddef>

#include "runtime/dispatch.hpp"

namespace wp {

// Scenarios come in sets of this many. The two of an antithetic pair are half a set apart, so that
// they share a lane.
inline constexpr int scenario_set = 2 * max_lanes;

// Scenarios go through the kernels that keep funds in registers in chunks of this many vectors.
inline constexpr int chunk_vectors = 8;
inline constexpr int widest_chunk = chunk_vectors * max_lanes;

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

// The money that a policy starts with: `fund` earns the first year's return, and `idle` joins it at
// that year's end. The kernels grow all money at the return, so they start from fund + idle /
// growth.
struct Opening {
  double fund, idle;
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
  idle_payout_row,  // added to the payout on idle money, which has no return to smooth
  scenario_rows,
  // The driver adds these.
  grown_payout_row = scenario_rows,  // the payout times the growth
  per_growth_row,                    // 1 / growth
  laid_rows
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

}  // namespace wp
