// The kernel that values the whole years of unit policies, with policies in the lanes.
#pragma once

#include "basis/assumptions.hpp"
#include "kernels/unit_step.hpp"

namespace wp {

// What a basis charges unit policies.
struct UnitExpenses {
  double initial, per_policy, of_premium, of_benefit, per_claim, inflation, claim_inflation;
  double initial_of_premium, initial_of_sum_assured;
};

struct UnitAssumptions {
  // At the end of that step, whose policy year has that `rate`.
  template <class T>
  [[gnu::always_inline]] T lapse(const UnitYearOf<T>& y, T rate) const {
    return either(y.last, T{}, lesser(rate + either(y.guarantee_date, extra_lapses, T{}), 1.0));
  }

  const Interest* interest;
  UnitExpenses expenses;
  Inflated per_policy, per_claim;
  ByYear lapses;        // by policy year
  double extra_lapses;  // on guarantee dates
};

// The present values of a row.
struct UnitValues {
  double guaranteed, bonus, expenses, premiums;
};

// A row as it stands on its next anniversary.
struct UnitHolding {
  const UnitPolicy* policy;
  const double* rates[2];  // of its lives, by policy year
  double alive[2];
  double staying;      // its count, less the lapses so far
  double face, least;  // with the future bonus, and with only the guaranteed rate
  double fraction;     // of its policy year, on the valuation date
  double x, uplift;    // as in a UnitValuation
  UnitValues values;   // of its payments until then
};

// What the holdings of one call have in common.
struct UnitCohort {
  bool operator==(const UnitCohort&) const = default;

  const UnitTerms* terms;
  int completed;  // policy years, on the valuation date
  int frequency;
  int paid;  // the current year's instalments that fell before the valuation date
};

struct UnitFuture {
  const UnitAssumptions* basis;
  ByYear fixed, varying;  // the bonus of each step is fixed + varying * x
  bool floats, net;       // as in a UnitValuation
};

// Adds all the later payments to each holding's values. Its premiums must stop on an anniversary.
WP_KERNEL(void value_unit_years(const UnitFuture& job, const UnitCohort& cohort,
                                UnitHolding* holdings, int count));

}  // namespace wp
