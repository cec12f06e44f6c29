// The asset-share kernel, with policies in the lanes.
#pragma once

#include "kernels/reserve.hpp"

namespace wp {

// A stretch of one policy year at one rate of return. Weights accumulate to the stretch's end.
struct Stretch {
  int years_back;   // 0 is the policy year now running
  int period;       // the year of the path that ends here, or -1
  double from, to;  // within the policy year

  double growth;
  Annuity premium, yearly;           // of 1 a year, in instalments and as expenses fall
  double premium_paid, yearly_paid;  // the same for a survivor, without interest
  double claim;                      // of 1 on death, for q = 1
  double refund;                     // of a year's premium, at death
  double dividend_at_death;          // of the dividend, for q = 1

  // What happened in its calendar year.
  double mortality, lapse, surrender_share, surrender_fee;
  double initial, initial_of_premium, initial_of_sum, per_policy, of_premium, of_benefit, per_claim;
  double on_sum, on_bonus, floating, dividend;
  bool declares_first, declares_last;
  double tax, relief, transfer, charge;  // tax and transfer are ratios to what is left after them
};

// The parts of a policy's asset share, with their signs.
enum Source {
  opening_value,
  premiums_paid,
  expenses_paid,
  investment_return,
  tax_paid,
  cost_of_cover,
  surrender_profit,
  dividends_paid,
  transfers_paid,
  charges_paid,
  source_count
};

struct Roll {
  Run run;
  const Stretch* stretches;
  int stretch_count;
  // By policy year, 2 * row_length long: lapse rates (or null), the share of the surrender
  // reserve that is paid, and cash dividends.
  const double *lapse, *reserve_share, *dividend;
  NetBasis surrender, bonus_cost;
  // Policies in force before the first stretch open with a value, and with the attaching bonus
  // opening_of_bonus * B + opening_of_sum * S. The others start from nothing at entry.
  bool opens;
  double opening_of_bonus, opening_of_sum;
};

// Money by policy in a tile. `policies` multiplies the expenses that are for each policy.
enum Holding {
  held_sum,
  held_bonus,
  held_premium,
  held_policies,
  held_debt,
  held_opening,
  holding_count
};

// Reads money[holding * tile_stride + policy], and writes shares[policy]. Unless they are null,
// also writes sources[source * tile_stride + policy] and path[period * tile_stride + policy].
WP_KERNEL(void roll(const Roll& job, const double* money, double* shares, double* sources,
                    double* path));

}  // namespace wp
