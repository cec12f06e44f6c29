// The quick way to value a cell on a curve. All its payments but the premiums fall on
// anniversaries, so they are listed once, and each policy has only to discount them.
#pragma once

#include "kernels/holdings.hpp"
#include "kernels/schedule.hpp"
#include "kernels/transpose.hpp"

namespace wp::WP_ISA {

// A cell's payments on each future anniversary, for a unit of each amount.
struct Listed {
  enum Row { of_sums, of_bonuses, added_to_sums, added_to_bonuses, upkeep, row_count };

  WP_ROWS ByYear rows[row_count];
  ByYear paying[3];  // the chance of paying a premium in each policy year, by power
  bool joint;
  int years, paying_years, frequency;
  double reaching, rates[2];  // the chance of reaching the current year, and its rates of death
  double deaths[row_count];   // how much of the first year of each row is death claims
  double bend;                // a share f + bend * f * (f - 1) of those deaths come before f
};

class Anniversaries : public Listed {
 public:
  explicit Anniversaries(const Valuation& job);

  // Lists the payments of a cell that has completed `now` years. False if it has others.
  bool list(const Schedule& schedule, int now);

  // Whether that policy of the cell must be valued the long way after all.
  WP_INLINE bool omits(const Holding& p) const {
    return after_premium_ && falls_today(p.fraction, p.instalments_paid, frequency);
  }

  // Writes the four outputs after the reserve.
  WP_INLINE void value(const Holding& p, Quad& figures) const {
    const Timing& premiums = dates_.basis.interest->instalments[frequency][p.instalments_paid];
    joint ? value<true>(p, premiums, figures) : value<false>(p, premiums, figures);
  }

 private:
  template <bool two_lives>
  WP_INLINE void value(const Holding& p, const Timing& premiums, Quad& figures) const {
    const Assumptions& basis = dates_.basis;
    const double f = p.fraction;
    const Discount discount(*basis.interest, f);
    const ByYear* const late = premiums.late ? premiums.late : none_;

    // The current year's deaths before today are taken off.
    const Vec today = discount(0), past = first_lane(f * (1 + bend * (f - 1)));
    Vec totals[row_count], annuity{};
#pragma GCC unroll 8
    for (int row = 0; row < row_count; ++row) {
      totals[row] = (load(rows[row]) - past * deaths[row]) * today;
    }
    const auto add_premiums = [&](int j, Vec factor) WP_LAMBDA {
      const int place = basis.interest->row_place(j);
      const auto chance = [&](int year) WP_LAMBDA {
        return Chance{{load(paying[0] + year), load(paying[1] + year), load(paying[2] + year)}};
      };
      annuity += factor * (expected(chance(j), late, place, false, two_lives) +
                           expected(chance(j + 1), premiums.early, place, false, two_lives));
    };
    add_premiums(0, today);
    for (int j = lanes; j < years; j += lanes) {
      const Vec factor = discount(j);
#pragma GCC unroll 8
      for (int row = 0; row < row_count; ++row) totals[row] += load(rows[row] + j) * factor;
      add_premiums(j, factor);
    }

    annuity *= p.premium;
    sum_each({p.sum_assured * totals[of_sums] + p.bonus * totals[of_bonuses],
              p.sum_assured * totals[added_to_sums] + p.bonus * totals[added_to_bonuses],
              inflated(basis.per_policy, splat(-f)) * totals[upkeep] +
                  basis.expenses.of_premium * annuity,
              annuity},
             figures);
    figures *= 1 / (reaching * (1 - f * rates[0]) * (1 - f * rates[1]));
  }

  Dates dates_;  // just after an anniversary
  const bool allowed_, after_premium_;
  WP_ROWS ByYear none_[3];
};

}  // namespace wp::WP_ISA
