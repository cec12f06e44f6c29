// The kernel that takes unit policies through a step in each scenario.
#pragma once

#include "kernels/projection.hpp"
#include "kernels/unit_step.hpp"

namespace wp {

// What a basis adds to a step, or to a vector of steps, for one policy.
template <class T>
struct UnitCostsOf {
  T opening, paying, closing;         // the discount factors of its start, instalments and end
  double issue, of_face, of_premium;  // expenses; the first two, and the next, are at its start
  T upkeep, per_claim, lapse;
};
using UnitCosts = UnitCostsOf<double>;

// Totals over the policies that have the same dates, at the risk-free rates. A policy has its own
// sum, over the scenarios, of each of those before `unit_own_count`.
enum UnitTotal {
  unit_premiums,    // on the dates of the instalments
  unit_upkeep,      // at the step's start
  unit_expenses,    // the rest are at its end
  unit_declared,    // the bonus above the guaranteed rate
  unit_guaranteed,  // benefits, if face value grew at that rate
  unit_on_face,     // benefits, on face value as it is
  unit_floating,
  unit_terminal,  // less reductions
  unit_options,
  unit_death_cost,
  unit_surrender_cost,
  unit_own_count,
  unit_bought = unit_own_count,  // on the dates of the instalments
  unit_shortfall,
  unit_released,
  unit_charges,
  unit_margins,
  unit_payouts_total,  // these two are of maturities, and are not discounted
  unit_matured,
  // For the next step: face value, not discounted; its guaranteed growth; the value of the benefits
  // that it and the step's instalments guarantee; and that value, had there been no bonus.
  unit_faces,
  unit_least,
  unit_worth,
  unit_least_worth,
  unit_total_count
};

struct UnitSums {
  double own[unit_own_count];
  PolicySums maturity;
};

// The rows of a policy's state, for one policy in force; and how many of those there are.
enum UnitState { share_state, payout_state, face_state, in_force_state, unit_state_count };
// The rows of a year's declaration.
enum UnitLevel {
  rate_level,
  unit_floating_level,
  extra_lapse_level,
  force_level,
  unit_level_count
};

enum UnitDate { opening_date, paying_date, closing_date, unit_dates };

// What the policies that have the same dates meet in a step. Each pointer is to a row by scenario.
struct UnitMarket {
  const double* deflator[unit_dates];
  double deflators[unit_dates];  // the sums of those rows
  // The random parts of growth. They are one row if premiums are paid at the step's start.
  const double *growth, *of_premiums;
  const double *payout, *units;
};

template <class T>
struct UnitStepOf {
  UnitYearOf<T> year;
  UnitCostsOf<T> costs;
  T least;             // closing face value at the guaranteed rate
  double least_force;  // of that rate, if the step is short
};

struct UnitStep : UnitStepOf<double> {
  double per_face, next_bought;  // in the next step: the value of 1 of face, and what it buys
  const UnitMarket* met;
  UnitSums* sums;
  double* state;
  const double* option;  // what an annuity option adds to each 1 at maturity; or null
  double* totals;        // the rows of UnitTotal
  double* gains;         // what it has had from the estate, in `units`; or null
};

struct UnitJob {
  int width, stride;
  const double* levels;  // the rows of UnitLevel
  double transfer;
  bool antithetic;
  bool floats = true;  // whether any scenario may have a floating bonus
};

// The policies must have the same dates.
WP_KERNEL(void step_units(const UnitJob& job, const UnitStep* steps, int count));

}  // namespace wp
