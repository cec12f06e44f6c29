// The kernel that values unit policies, with policies in the lanes.
#pragma once

#include "kernels/holdings.hpp"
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

// Rows that are valued together. Each of their later policy years has all its instalments or none.
struct UnitCohort {
  bool operator==(const UnitCohort&) const = default;

  const UnitTerms* terms;
  int completed;  // policy years, on the valuation date
  int frequency;
  int past;  // the current year's instalments that fell before the valuation date
  bool two_lives;
};

struct UnitFuture {
  const UnitAssumptions* basis;
  const UnitPolicy* policies;
  const double* rates;    // max_years for each life, and a vector of padding
  ByYear fixed, varying;  // the bonus of each step is fixed + varying * x
  // These are as in a UnitValuation.
  const double *x, *uplift;
  bool floats, after_premium, net;
  Figures out;  // with a slot for each row
};

// The `rows` are read as far as `spare_unit_rows` past the last.
inline constexpr int spare_unit_rows = 3 * max_lanes;
WP_KERNEL(void value_unit_rows(const UnitFuture& job, const UnitCohort& cohort,
                               const std::int32_t* rows, int count));

}  // namespace wp
