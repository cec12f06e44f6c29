// The kernels that value policies. Each takes its cohorts or policies in the order of their cells.
#pragma once

#include "basis/assumptions.hpp"

namespace wp {

struct FoldedCurve;

struct Method {
  bool net_premium = false;
  double zillmer = 0;
  bool preliminary_term = false;  // the first year's premium buys only that year's benefits
  // If given, the renewal premium of a preliminary term is at most that of this product, bought a
  // year later with `cap_premiums` premiums for the policy's average cover.
  const Product* cap = nullptr;
  int cap_premiums = 0;
  bool at_entry = false, after_premium = false;
};

struct Valuation {
  BookView book;
  const Assumptions* basis;
  const FutureBonus* bonus;  // or null
  Method method;
  const FoldedCurve* folded = nullptr;  // the basis's, if it has one
};

// The reserve is the next three, less the premiums.
enum Output { reserve, guaranteed_benefits, future_bonuses, expenses, premiums, net_premium };
inline constexpr int most_outputs = net_premium + 1;

// Writes the first `outputs` of each cohort at its `fraction`, as factors[cohort][output][Amount],
// and the chance that its first life has lived through that much of the year.
WP_KERNEL(void value_cohorts(const Valuation& job, const Cohort* cohorts, int count, int outputs,
                             double* factors, double* lived));

// Writes factors[cohort][2][Amount]: the surrender value, and the benefit that it would buy. The
// job is by the net premium method on the leavers' basis.
WP_KERNEL(void value_surrenders(const Valuation& job, const Leavers& leavers, const Cohort* cohorts,
                                int count, double* factors));

enum Flow {
  premium_flow,
  expense_flow,
  death_flow,
  maturity_flow,
  surrender_flow,
  survival_flow,  // before maturity
  income_flow,
  bonus_flow,  // what future bonus adds to the benefits
  flow_count
};

struct FlowTable {
  // Whether flows go by future policy year, and not by year from the valuation date.
  bool by_policy_year = false;
  bool year_ends = true;  // whether payments other than instalments count
  double today[flow_count] = {};
  ByYear future[flow_count] = {};
};

// Adds the flows of each cohort's `totals`, which are [cohort][Amount].
WP_KERNEL(void add_flows(const Valuation& job, const Cohort* cohorts, int count,
                         const double* totals, FlowTable& table));

// A cohort's profile has, at place k, the value of 1 added to its bonus by the time that just k + 1
// more have been declared. Fills values[start[cohort] ... start[cohort + 1]).
WP_KERNEL(void bonus_profiles(const Valuation& job, bool vests_at_end, const Cohort* cohorts,
                              int count, const std::size_t* start, double* values));

}  // namespace wp
