// The kernels for unit policies whose declarations are the same in every scenario. One plans all a
// policy's steps, with years in the lanes; the other takes it through them, with scenarios there.
#pragma once

#include "kernels/unit_projection.hpp"
#include "kernels/unit_reserve.hpp"

namespace wp {

// What the policies that have the same dates meet, by step.
struct WP_ROWS UnitFixedRun {
  ByYear levels[unit_level_count], payout;
  ByYear deflators[unit_dates];       // summed over the scenarios
  ByYear lowest, lowest_of_premiums;  // of the growth in any scenario
  // Each step has rows by scenario for its closing deflator, and for the growth of the fund and
  // of the premiums.
  const double* table;
  const UnitAssumptions* basis;
  int width, stride;
  double transfer;
  bool antithetic, together;  // the second, if premiums are paid at each step's start
};

// Its later policy years must have all their instalments or none, and their charges must leave a
// tenth of the fund.
struct UnitFixedPolicy {
  const UnitPolicy* policy;
  const UnitTerms* terms;
  const UnitStepOf<double>* first;  // null if it is a whole year like the rest
  UnitShape whole;                  // of a year that has all its instalments
  const double* deaths;             // the chance in each step
  int steps, completed, paid;       // the last is of the current policy year's instalments
  double fraction, share, payout;
  UnitSums* sums;
  double* state;         // two rows of room
  const double* option;  // as in a UnitStep, for the last
};

// A policy's steps. Its money is in a unit that grows at the risk-free rate less the charges, which
// saves multiplying by those.
struct WP_ROWS UnitPlan {
  ByYear at_start, instalments, transfer;
  ByYear q_charged, bought, fall, rise;  // as in a UnitYear
  ByYear face, cover, covered, taken;    // a payout above the third adds to the cover
  // What 1 is worth today, if it goes to those who die, leave or stay, or to all.
  ByYear dying, leaving, staying, in_force;
  ByYear surrender_share, guaranteed;
  ByYear least;  // no scenario's share is below this before its mortality charge
  double size;   // of its cover and face value in all the steps and scenarios
  bool matures;
};

// Writes the policy's own sums of the payments that no return can change.
WP_KERNEL(void plan_unit(const UnitFixedRun& job, const UnitFixedPolicy& policy, UnitPlan& plan));
// And then the rest.
WP_KERNEL(void run_unit_plan(const UnitFixedRun& job, const UnitFixedPolicy& policy,
                             const UnitPlan& plan));

}  // namespace wp
