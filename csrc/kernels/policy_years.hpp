// Each policy's expected payments by policy year, for the projection.
#pragma once

#include "basis/assumptions.hpp"
#include "kernels/projection.hpp"

namespace wp {

struct CellOutline {
  int years;        // of payments, from its last anniversary
  int lapse_dates;  // how many of its coming anniversaries it can lapse on
  bool for_life, matures, surrenders, in_advance, pays_income;
  double due[multiple_count];  // on an anniversary, the benefits of the year just ended
};

WP_KERNEL(void outline_cells(const BookView& book, const Assumptions& basis, int count,
                             CellOutline* out));

struct Listing {
  BookView book;
  // At the risk-free rates. Its leavers have rates of 1, yet all stay: scenarios apply the lapses.
  const Assumptions* basis;
  const Assumptions* net;   // for dividends and the cost of bonus; or null
  const double* own_rates;  // the valuation's interest, by year
  bool sets_aside;  // whether a policy on its anniversary meets claim expenses at each year's start
  const Instalments* dates;
};

// Writes each policy's steps from `from`, up to `span` of them, one policy after another.
WP_KERNEL(void list_years(const Listing& job, const Projected* policies, int count, int from,
                          int span, PolicyYear* out));

}  // namespace wp
