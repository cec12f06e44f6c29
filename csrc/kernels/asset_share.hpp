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
  double growth;             // exp(force)
  double transfer;           // to shareholders, for each 1 to policyholders
  double dividend_on_death;  // the share of it that is paid then
  double by_month[12];       // exp(-force m / 12)
};

enum class DividendAtDeath { full, pro_rata, none };

struct Practice {
  bool continuous, claims_at_once, refund_premium;
  DividendAtDeath dividend_at_death;
};

// A stretch of up to a year, which ends `years_ago` + `and_fraction` before the valuation date.
struct Stretch {
  template <class Time>
  struct End {
    Time borrowed;  // 1 if it is in the policy year before the one `years_ago`, or else 0
    Time fraction;  // of that year
  };

  // Where it ends for policies that are today that far into their year: one, or a vector of them.
  template <class Time>
  [[gnu::always_inline]] End<Time> end_for(Time today) const {
    const Time none{}, fraction = today - and_fraction;
    const Time borrowed = fraction < -1e-9 ? none + 1 : none;
    return {borrowed,
            fraction + borrowed > (and_fraction != 0) * 1e-9 ? fraction + borrowed : none};
  }

  int years_ago;
  double and_fraction;
  // The experience before a policy's anniversary in it, and after.
  const CalendarYear *before, *after;
  bool to_anniversary;  // whether each policy stops there, and leaves the rest to the next stretch
  int period;           // the year of the path that ends with it, or -1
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

// One policy. If it was made paid up after `paid_up` years, it had the original amounts until then,
// and its `premium` is the total that it paid.
struct Member {
  std::int32_t cell = 0;
  double fraction = 0, sum_assured = 0, bonus = 0, premium = 0, debt = 0, opening = 0;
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
  double* sources;   // [Source][member]
  double* path;      // [period][member]
  Footprint* trail;  // of the first member, with `sources`
};

WP_KERNEL(void roll(const Roll& job, const Member* members, int count, const Rolled& out));

// Writes factors[cohort][Amount] at each cohort's fraction, for a history in which shares are
// linear and there is no debt; and the share of the current year's policies that are still in
// force.
WP_KERNEL(void roll_units(const Roll& job, const Cohort* cohorts, int count, double* factors,
                          double* lived));

}  // namespace wp
