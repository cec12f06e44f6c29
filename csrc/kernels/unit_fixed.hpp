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
  ByYear lowest_price;                // of the growth in all the steps so far; above 0
  // Each step has rows by scenario for its closing deflator, for the growth of the fund, and
  // unless they are `together` for that of the premiums.
  const double* table;
  int rows;
  const UnitAssumptions* basis;
  int width, stride;  // scenarios, in whole chunks of 8 * max_lanes; the distance between rows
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
  UnitSums* sums = nullptr;
  double* state = nullptr;         // a row of room; and a second, if it smooths
  const double* option = nullptr;  // as in a UnitStep, for the last
};

// What a step has. A `whole` one aims to pay an asset share that is not below 0, and unless it
// smooths has no multiple on death. A maturity is `guaranteed`.
struct UnitKind {
  // A code has a bit for each flag, the first being the lowest.
  static constexpr int codes = 128;
  [[gnu::always_inline]] static constexpr UnitKind of(int code) {
    return {bool(code & 1),  bool(code & 2),  bool(code & 4), bool(code & 8),
            bool(code & 16), bool(code & 32), bool(code & 64)};
  }

  [[gnu::always_inline]] constexpr bool is_rare() const { return !whole || guaranteed; }
  [[gnu::always_inline]] constexpr bool pays_share() const { return !is_rare() && !smooths; }
  // The rarer kinds share their loops.
  consteval UnitKind widened() const {
    return {whole,
            guaranteed,
            smooths,
            charged,
            runs_out || is_rare(),
            pays || spread || is_rare(),
            spread || !whole};
  }

  bool whole, guaranteed, smooths, charged;
  bool runs_out;      // whether a withdrawal might take all the share or the payout
  bool pays, spread;  // money in or out at its end; and instalments or transfers
};

// A policy's steps. Its money is in a unit that grows at the risk-free rate less the charges, which
// saves multiplying by those.
struct WP_ROWS UnitPlan {
  ByYear at_start, instalments, transfer;
  ByYear q_charged, bought, fall, rise;  // as in a UnitYear
  ByYear face, cover, covered, taken;    // a payout above the third adds to the cover
  // What 1 is worth today, if it goes to those who die, leave or stay, or to all.
  ByYear dying, leaving, staying, in_force;
  ByYear surrender_share, guaranteed, kind;  // the last is a code
  ByYear least;  // no scenario's share is below this before its mortality charge
  double size;   // of its cover and face value in all the steps and scenarios
  bool matures;
};

// Writes the policy's own sums of the payments that no return can change.
WP_KERNEL(void plan_unit(const UnitFixedRun& job, const UnitFixedPolicy& policy, UnitPlan& plan));
// And then the rest.
WP_KERNEL(void run_unit_plans(const UnitFixedRun& job, const UnitFixedPolicy* policies,
                              const UnitPlan* plans, int count));
inline constexpr int unit_batch = 16;  // the most policies for one call

}  // namespace wp
