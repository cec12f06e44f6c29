// The asset-share kernel, with policies in the lanes.
#pragma once

#include "basis/assumptions.hpp"

namespace wp {

// What happened in one calendar year, as a row of doubles. Expenses are at the prices of the
// valuation date, and are deflated from there.
struct Experience {
  double investment_return, mortality, lapse, surrender_share, surrender_expense;
  double on_sum, on_bonus, floating, vests_at_end, dividend;
  double tax, relief, shareholders, charge;
  Expenses expenses;
};

struct CalendarYear : Experience {
  // Forces: of the return after tax, of the guarantee charge, and of the two rates of inflation.
  double force, charge_force, inflation_force, claim_inflation_force;
  double by_month[12];  // exp(-force m / 12)
};

enum class DividendAtDeath { full, pro_rata, none };

struct Practice {
  bool continuous, claims_at_once, refund_premium;
  DividendAtDeath dividend_at_death;
};

// A stretch of up to a year, which ends `years_ago` + `and_fraction` before the valuation date.
struct Stretch {
  int years_ago;
  double and_fraction;
  // The experience before a policy's anniversary in it, and after.
  const CalendarYear *before, *after;
  int period;  // the year of the path that ends with it, or -1
};

// The items of an asset share, with their signs.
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
  benefits_paid,
  source_count
};

struct Roll {
  BookView book;
  const Assumptions* basis;       // its tables, and its leavers by policy year
  const Assumptions* bonus_cost;  // or null
  const double* dividend;         // by policy year
  Practice practice;
  const Stretch* stretches;
  int stretch_count;
  int opened;  // how many years ago the opening values were struck; 0 to start from entry
};

// One policy. `policies` multiplies the expenses that are for each policy. A policy that was made
// paid up after `paid_up` years had the original amounts until then; its `premium` is their total.
struct Member {
  std::int32_t cell;
  double fraction, sum_assured, bonus, premium, policies, debt, opening;
  double paid_up = max_years + 1, original_sum = 0, original_premium = 0;
};

// Where one policy stood at the end of a step.
struct Footprint {
  double duration, share, sources[source_count];
};
inline constexpr int most_footprints = 4 * max_years + 8;

// Each but `shares` may be null.
struct Rolled {
  double* shares;    // [member]
  double* in_force;  // [member]: the share of the current year's policies that still are
  double* sources;   // [Source][member]
  double* path;      // [period][member]
  Footprint* trail;  // of the first member, with `sources`; a duration of 0 ends it
};

WP_KERNEL(void roll(const Roll& job, const Member* members, int count, const Rolled& out));

}  // namespace wp
