// When a policy's future payments fall, and their discount. All timing conventions live here.
//
// A policy is `fraction` past an anniversary. Year j from the valuation date then holds the late
// part of future policy year j, an anniversary, and the early part of the next policy year.
#pragma once

#include "basis/assumptions.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

// Gauss and Legendre's rule, on the interval from 0 to 1.
inline constexpr int node_count = 6;
inline constexpr double nodes[] = {0.033765242898423986, 0.16939530676686776, 0.38069040695840156,
                                   0.6193095930415985,   0.8306046932331322,  0.966234757101576};
inline constexpr double node_weights[] = {0.08566224618958517, 0.1803807865240693,
                                          0.23395696728634552, 0.23395696728634552,
                                          0.1803807865240693,  0.08566224618958517};

// From the anniversary in each year, for a policy that is `fraction` past its last one.
class Discount {
 public:
  Discount() = default;
  WP_INLINE Discount(const Interest& interest, double fraction)
      : force_(interest.force), bound_(interest.largest * (1.0 / 24)) {
    const int month = static_cast<int>(12 * fraction + 0.5);
    by_month_ = interest.discount[month];
    past_month_ = fraction - month * (1.0 / 12);
  }

  WP_INLINE Vec operator()(int j) const {
    return load(by_month_ + j) * exp(load(force_ + j) * past_month_, bound_);
  }

 private:
  const double *force_, *by_month_;
  double bound_, past_month_;
};

// The same with policies in the lanes. Each factor is to be multiplied by `scale`.
class DatedDiscount {
 public:
  WP_INLINE DatedDiscount(const Interest& interest, Vec fraction)
      : scale(exp(interest.middle * (fraction - 0.5), interest.largest / 2)),
        interest_(interest),
        past_middle_(fraction - 0.5) {}

  WP_INLINE Vec operator()(int j) const { return interest_.gentle ? by_series(j) : in_full(j); }

  // For that many years, and up to three more.
  WP_INLINE void fill(int years, Vec* factors) const {
    if (!interest_.gentle) {
      for (int j = 0; j < years; ++j) factors[j] = in_full(j);
      return;
    }
    for (int j = 0; j < years; j += 4) {
#pragma GCC unroll 4
      for (int k = 0; k < 4; ++k) factors[j + k] = by_series(j + k);
    }
  }

  const Vec scale;

 private:
  WP_INLINE Vec by_series(std::ptrdiff_t j) const {
    const double* const terms = interest_.from_middle[j];
    Vec factor = splat(terms[Interest::terms - 1]);
#pragma GCC unroll 8
    for (int k = Interest::terms - 2; k >= 0; --k) factor = factor * past_middle_ + terms[k];
    return factor;
  }
  WP_INLINE Vec in_full(int j) const {
    return interest_.from_middle[j][0] *
           exp((interest_.force[j] - interest_.middle) * past_middle_);
  }

  const Interest& interest_;
  const Vec past_middle_;
};

// How much an expense grows in that many years, up to 1 either way.
WP_INLINE Vec inflated(const Inflated* expense, Vec years) {
  if (!expense || expense->force == 0) return splat(1);
  return exp(expense->force * years, __builtin_fabs(expense->force));
}

// Whether the first instalment still to come falls on the valuation date.
WP_INLINE bool falls_today(double fraction, int paid, int frequency) {
  return paid < frequency && double(paid) / frequency - fraction <= due_tolerance;
}

class Dates {
 public:
  // With `after_premium`, a premium that falls due today has been paid, and so have its expenses.
  Dates(const Assumptions& basis, const FutureBonus* bonus, bool after_premium);

  WP_INLINE void set(const Contract& c, double new_fraction) {
    if (new_fraction == fraction && c.frequency == frequency_ &&
        c.income_frequency == income_frequency_) {
      return;
    }
    frequency_ = c.frequency;
    income_frequency_ = c.income_frequency;
    move_to(new_fraction);
  }

  const Assumptions& basis;
  const FutureBonus* const bonus;
  const bool after_premium;
  // Whether timing is annual, and nothing is paid but premiums, benefits and the expense of a
  // policy. The loops have a quicker build for that.
  const bool plain;
  bool year_ends = true;  // whether payments other than instalments count

  double fraction = -1;
  Discount discount;
  const Timing *premiums, *advance, *arrears;
  const Timing *upkeep, *per_policy;  // the yearly expenses
  const Timing *deaths, *claims;      // a benefit on death and its expense, at a rate of 1 a year
  // They turn the basis's expenses on an anniversary into those of this policy.
  double policy_prices, claim_prices, maturity_prices;
  const BonusLevels* levels;

 private:
  // Rows of its own, for a timing that the curve does not have.
  struct Own {
    Timing timing;
    WP_ROWS ByYear late[Timing::powers], early[Timing::powers];
  };

  void move_to(double new_fraction);
  WP_INLINE const Timing* in_advance(int frequency, Own& room) const {
    const int paid = instalments_paid(fraction, frequency);
    const Timing* const timings = basis.interest->instalments[frequency];
    const bool due = after_premium && falls_today(fraction, paid, frequency);
    return due ? without_due(timings, paid, room) : timings + paid;
  }
  const Timing* without_due(const Timing* timings, int paid, Own& room) const;
  const Timing* continuously(double inflation, Own& room) const;
  const BonusLevels* accrued_levels();

  int frequency_, income_frequency_;
  Own own_[4];
  BonusLevels blended_;
};

}  // namespace wp::WP_ISA
