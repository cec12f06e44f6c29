// Assumptions as the kernels read them. Plain data, which basis.hpp checks and owns.
#pragma once

#include "book/contract.hpp"

namespace wp {

// Improvement factors cover the calendar years from -year_span to +year_span about the current one.
inline constexpr int year_span = max_years;
// The highest rate that does not end a table. Improvement stops there.
inline constexpr double almost_certain = 0.999999;

// Writes how many of those there at `from` are left at the start of each year, at those rates of
// exit.
[[gnu::always_inline]] inline const double* follow(const double* rates, int from, int to,
                                                   double* left) {
  double share = 1;
  for (int t = from; t < to; share *= 1 - rates[t++]) left[t] = share;
  return left;
}

struct WP_ROWS Table {
  ByYear rates[max_age + 1];  // by entry age and policy year; 1 from the table's end on
  ByYear alive[max_age + 1];  // of those who entered, before any improvement
  int years[max_age + 1];     // by entry age, to the end of the year with q = 1; 0 outside it
  const double* improvement;  // [attained age][year_span + calendar year], or null

  // The life's rate in policy year t, if it entered `now` years ago.
  [[gnu::always_inline]] double rate(int age, int now, int t) const {
    if (!improvement || t + 1 >= years[age]) return rates[age][t];
    const double improved =
        rates[age][t] * improvement[(age + t) * (2 * year_span + 1) + year_span + t - now];
    return improved < almost_certain ? improved : almost_certain;
  }

  // The same for every year. They may be written to `room`.
  [[gnu::always_inline]] const double* rates_of(int age, int now, double* room) const {
    if (!improvement) return rates[age];
    for (int t = 0; t < row_length; ++t) room[t] = rate(age, now, t);
    return room;
  }
};

// When something is paid within a policy year, for each year j from the valuation date.
//
// Year j has the `late` payments of one policy year and the `early` ones of the next. Row p of each
// is the sum of s^p over those payments, each accumulated to the anniversary between them; s is the
// time in the policy year. With it, any polynomial in s can be valued. Null is for no payments.
struct Timing {
  static constexpr int powers = 4;

  const ByYear *late, *early;
};

// The force of interest is constant within each year from the valuation date.
struct WP_ROWS Interest {
  ByYear force;
  // To the anniversary in each year, for a policy that is 0 to 12 months past its last one.
  ByYear discount[13];
  // 1 a year, by frequency and the instalments paid. `inner` lacks the one on the anniversary.
  Timing instalments[13][13], inner[13][13];
  int level_from;  // the year from which the force does not change
  double largest;  // of the forces, without its sign

  // A polynomial in x for discount[6][j] * exp((force[j] - middle) x). If the curve is `gentle`,
  // it is good to 5e-14 for half a year either way.
  static constexpr int terms = 5;
  double from_middle[row_length][terms];
  double middle;  // of the forces
  bool gentle;

  // Rows of any other Timing need be filled in only as far as they change, and two vectors more.
  [[gnu::always_inline]] int rows_end() const { return level_from + 2 * max_lanes; }
  [[gnu::always_inline]] int row_place(int j) const {
    return j < level_from + max_lanes ? j : level_from + max_lanes;
  }
};

struct Expenses {
  double initial, initial_of_premium, initial_of_sum_assured;
  double per_policy, of_premium, of_benefit, per_claim, inflation, claim_inflation;
};

// An expense in each future policy year, for a policy on its anniversary.
struct WP_ROWS Inflated {
  ByYear level;
  double force;  // of inflation
};

struct Assumptions;

// Commutation columns from entry: what a life's first n policy years are worth then, at flat
// interest.
struct FirstYears {
  static constexpr int most = 48;

  double survivor;  // 1 at their end, if it lives
  double cover;     // 1 at the end of the year of death
  double lives;     // 1 at the start of each, if it lives
  double unused;
};
using FirstYearsByAge = FirstYears[max_age + 1][FirstYears::most];

// Lapses fall at the end of a policy year.
struct WP_ROWS Leavers {
  ByYear rate, share;            // share: of the surrender basis's reserve that is paid
  ByYear stay, paid;             // 1 - rate; and rate * share
  ByYear staying;                // of those who entered
  const Assumptions* surrender;  // null if nothing is paid
  double zillmer;
  const FirstYearsByAge* first_years[256];  // on that basis, by table; unless it improves
};

struct Assumptions {
  const Table* tables[256];
  const Interest* interest;
  bool continuous, improves;
  Expenses expenses;
  const Inflated *per_policy, *per_claim;  // null for none
  const Leavers* leavers;                  // null for none
  bool surrenders_on_own_tables;
};

enum class Vesting { start, end, continuous };

// Future bonus by future policy year, for a unit of sum assured and for one of attaching bonus.
struct WP_ROWS BonusLevels {
  ByYear during[2], rise[2];  // at s in the year, during + s * rise, with any floating bonus
  ByYear closing[2];          // at its end, likewise
  ByYear vested[2];           // at its end, without
};

struct FutureBonus {
  // For a policy on its anniversary, and for one past it. Under continuous vesting the second is
  // for the year's very end, and the levels between the two are linear in the fraction.
  BonusLevels on_anniversary, later;
  Vesting vesting;
  double floating_today;
  bool any;
  bool even;  // whether every payment of a policy year gets the same
};

// Bonus added so far, for one unit of sum assured and for one of attaching bonus.
struct Added {
  // Makes `share` of a declaration at those rates, and returns what a whole one would have added.
  Added declare(double sum_rate, double bonus_rate, double share = 1) {
    const Added step{sum_rate + bonus_rate * on_sum, bonus_rate * (1 + on_bonus)};
    on_sum += share * step.on_sum;
    on_bonus += share * step.on_bonus;
    return step;
  }

  double on_sum = 0, on_bonus = 0;
};

}  // namespace wp
