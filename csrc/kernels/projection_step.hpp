// The kernel that takes policies a step at a time, under whatever each scenario has declared.
#pragma once

#include "kernels/projection.hpp"

namespace wp {

// Totals over the policies whose anniversary is in one month. What is released is the asset shares
// of those who leave, less what they are paid other than under a guarantee. Payouts and matured
// shares are those of with-profits maturities, and are not discounted.
enum Total {
  terminal_total,
  shortfall_total,
  released_total,
  charge_total,
  option_total,
  payout_total,
  matured_total,
  total_count
};

// A run of policies takes at most so many scenarios together, so that a plain step's rows stay in
// the nearest cache.
inline constexpr int widest_span = 512;

// Shares are fetched this far ahead of their use.
inline constexpr int fetch_ahead = 1024;

// One policy's step. Each pointer but the first three is to a row by scenario. Its share and its
// costs lie in spans, so that a run of policies reads memory straight through.
struct PolicyStep {
  const Projected* policy;
  const PolicyYear* year;
  PolicySums* sums;  // added to
  double* share;
  double* costs;  // its discounted costs of guarantees so far; null unless it can have several
  double* gains;  // what it has had from the estate so far, in `units`; or null
  const double* option;  // what an annuity option adds to each 1 at maturity; or null
};

// The step of the policies of one month. Each pointer but `offsets` is to rows by scenario.
struct YearStep {
  template <class Policy>
  [[gnu::always_inline]] bool lapses(const Policy& p) const {
    return staying && p.can_lapse;
  }
  // What a Level of 1 adds to its bonus, if there is `one_level`.
  template <class Policy>
  [[gnu::always_inline]] double sharing(const Policy& p) const {
    return p.sum_assured + bonus_ratio * p.bonus;
  }
  // From the step's start. A month's first Instalments are those on that date.
  [[gnu::always_inline]] const double* growth() const { return deflator + stride; }
  [[gnu::always_inline]] const double* level(Level which) const { return levels + which * stride; }

  int year, width, stride;  // scenarios, in whole sets of 16; and the distance between rows
  const double* levels;     // by Level
  // By LapseClass: at the step's start, and at its end. Null if no policy lapses.
  const double *staying, *leaving;
  const double *deflator, *payout;
  const int* offsets;  // from the deflator to the growth of each Instalments
  Deductions deductions;
  double of_premium;  // the expense
  // If `one_level`, each Level for attaching bonus is this times that for the sum assured.
  double bonus_ratio;
  bool one_level, one_payout;  // the latter if it is the same in every scenario
  bool antithetic, pays_dividends;
  int span = widest_span;  // its scenarios; and the distance from one to the next
  std::size_t span_stride = widest_span;
  double* totals = nullptr;       // by Total; added to
  const double* units = nullptr;  // of the fund, that 1 buys at the step's end
};

// The scenarios that some policies take together.
struct Span {
  int begin, end;
  std::ptrdiff_t shift;  // of its shares and costs, from where a plain row would have them
  const double* gains;   // the next policy's, which are fetched meanwhile; or null
};

// Meanwhile it fetches the records of as many `coming` steps.
WP_KERNEL(void step_policies(const YearStep& job, const PolicyStep* steps, int count,
                             const PolicyStep* coming));
inline constexpr int step_batch = 32;  // the most policies for one call

}  // namespace wp
