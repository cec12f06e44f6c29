// The quick way to value a cell on a curve. All its payments but the premiums fall on
// anniversaries, so they are listed once, and each policy has only to discount them.
#pragma once

#include "kernels/schedule.hpp"
#include "kernels/transpose.hpp"

namespace wp::WP_ISA {

class Anniversaries {
 public:
  explicit Anniversaries(const Valuation& job);

  // Lists the payments of a cell that has completed `now` years. False if it has others.
  bool list(const Schedule& schedule, int now);

  // Writes the four outputs after the reserve. False if the policy must be valued the long way.
  WP_INLINE bool value(const Holding& p, Quad& figures) const {
    const int paid = instalments_paid(p.fraction, frequency_);
    if (after_premium_ && falls_today(p.fraction, paid, frequency_)) return false;
    const Timing& premiums = dates_.basis.interest->instalments[frequency_][paid];
    lives_->joint ? value<true>(p, premiums, figures) : value<false>(p, premiums, figures);
    return true;
  }

  enum Row { of_sums, of_bonuses, added_to_sums, added_to_bonuses, upkeep, row_count };

 private:
  template <bool joint>
  WP_INLINE void value(const Holding& p, const Timing& premiums, Quad& figures) const {
    const Assumptions& basis = dates_.basis;
    const double f = p.fraction;
    const Discount discount(*basis.interest, f);
    const ByYear* const late = premiums.late ? premiums.late : none_;

    // The current year's deaths before today are taken off.
    const Vec today = discount(0), past = first_lane(f * (1 + bend_ * (f - 1)));
    Vec totals[row_count], annuity{};
#pragma GCC unroll 8
    for (int row = 0; row < row_count; ++row) {
      totals[row] = (load(rows_[row]) - past * deaths_[row]) * today;
    }
    const auto add_premiums = [&](int j, Vec factor) WP_LAMBDA {
      const int place = basis.interest->row_place(j);
      const auto paying = [&](int year) WP_LAMBDA {
        return Chance{{load(paying_[0] + year), load(paying_[1] + year), load(paying_[2] + year)}};
      };
      annuity += factor * (expected(paying(j), late, place, false, joint) +
                           expected(paying(j + 1), premiums.early, place, false, joint));
    };
    add_premiums(0, today);
    for (int j = lanes; j < years_; j += lanes) {
      const Vec factor = discount(j);
#pragma GCC unroll 8
      for (int row = 0; row < row_count; ++row) totals[row] += load(rows_[row] + j) * factor;
      add_premiums(j, factor);
    }

    annuity *= p.premium;
    sum_each({p.sum_assured * totals[of_sums] + p.bonus * totals[of_bonuses],
              p.sum_assured * totals[added_to_sums] + p.bonus * totals[added_to_bonuses],
              inflated(basis.per_policy, splat(-f)) * totals[upkeep] +
                  basis.expenses.of_premium * annuity,
              annuity},
             figures);
    figures *= 1 / (reaching_ * (1 - f * rates_[0]) * (1 - f * rates_[1]));
  }

  Dates dates_;  // just after an anniversary
  const bool allowed_, after_premium_;
  const Lives* lives_;
  int years_, frequency_;
  double reaching_, rates_[2];  // the chance of reaching the current year, and its rates of death
  double deaths_[row_count];    // how much of the first year of each row is death claims
  double bend_;                 // a share f + bend * f * (f - 1) of those deaths come before f
  WP_ROWS ByYear rows_[row_count], paying_[3], none_[3];
};

}  // namespace wp::WP_ISA
