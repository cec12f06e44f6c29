// A single life's contract by policy year, for the projection.
#pragma once

#include "basis/assumptions.hpp"

namespace wp {

struct YearOfCover {
  double rate, death[amount_count];
  double of_sum, of_bonus, net_premium;         // the net premium reserve at the year's start
  double surrender_of_sum, surrender_of_bonus;  // at its end, after the office's share
};

// Writes that many years of the cell, from its current one. `net_basis` may be null.
WP_KERNEL(void years_of_cover(const BookView& book, const Assumptions& basis,
                              const Assumptions* net_basis, Cell cell, int years,
                              YearOfCover* out));

// With deaths uniform over the year, a payment to the living is worth alive - q * dying.
struct Annuity {
  double alive, dying;
};

// Present values of one policy year's payments, for a life in force at its start.
struct YearValues {
  Annuity premium, per_policy,
      upkeep;  // of 1 a year; of a policy's expense; of that of 1 of benefit
  double death_expense, maturity_expense;
  double death, end;  // of 1 on death, for q = 1; of 1 at the year's end
};

// Writes that many future policy years, for a policy that is `fraction` past its anniversary.
WP_KERNEL(void value_years(const Assumptions& basis, const Contract& contract, double fraction,
                           int years, YearValues* out));

}  // namespace wp
