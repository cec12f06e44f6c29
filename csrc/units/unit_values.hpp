// The expected payments of unit policies. Leavers get face value, less the surrender charge.
#pragma once

#include "runtime/parallel.hpp"
#include "units/unit_basis.hpp"

namespace wp {

// Each is by step, and the last goes on. A policy's rate is fixed + varying * its own x.
struct UnitBonus {
  double rate(int j, double x) const;

  std::vector<double> fixed, varying;
  bool floats;  // whether the rate is added to claims, and not to face value
};

struct UnitValuation {
  const UnitBook& book;
  const UnitBasis& basis;
  UnitBonus bonus;
  const double* x;       // by policy; or null for 0
  const double* uplift;  // by policy, what an annuity option adds to each 1 at maturity; or null
  bool after_premium;
  bool net;  // whether only what buys units counts as premium
};

// Each policy's slot is its row.
void value_units(const UnitValuation& job, const Figures& out, const Execution& execution);

// Fills out[Flow, and then the future bonus][year], as `cash_flows` does. `month` is -1 for none.
inline constexpr int unit_flow_rows = 8, unit_flow_years = max_years + 1;
void unit_flows(const UnitValuation& job, bool discounted, int month, double* out);

// Writes out[payout, surrender, guarantee date, death][policy], as they stand today. `last` is the
// payout of a year ago if `aged`, and otherwise today's; or null.
void unit_payouts(const UnitBook& book, const double* shares, double target, const double* last,
                  bool aged, double* out);

}  // namespace wp
