// A cell on one life, with its years summed onto the nodes of a folded curve. A policy then costs
// the same however long it has to run, so policies go in the lanes.
#pragma once

#include "basis/folded_curve.hpp"
#include "kernels/anniversaries.hpp"

namespace wp::WP_ISA {

class FoldedCell {
 public:
  FoldedCell(const FoldedCurve& curve, const Assumptions& basis, const Listed& cell);

  // The four outputs after the reserve, for the policy(i) of each lane.
  template <class Policy>
  WP_INLINE Four value(Policy policy) const {
    const auto [sum_assured, bonus, premium, f] = transposed([&](int i, int first) WP_LAMBDA {
      return load_piece(reinterpret_cast<const double*>(&policy(i)) + first);
    });
    const Vec ratio = exp(curve_.step * f, curve_.step), square = ratio * ratio;
    const auto series = [&](auto term) WP_LAMBDA {
      const auto pair = [&](int p) WP_LAMBDA { return term(p) + ratio * term(p + 1); };
      return pair(0) + square * (pair(2) + square * (pair(4) + square * pair(6)));
    };
    const Vec past = f * series([&](int p) WP_LAMBDA { return curve_.weights[0][p]; });
    const auto total = [&](int row) WP_LAMBDA {
      return series([&](int p) WP_LAMBDA { return rows_[row][p]; }) - past * cell_.deaths[row];
    };

    const FoldedCurve::Instalments* due[lanes];
    for (int i = 0; i < lanes; ++i) {
      due[i] =
          &curve_
               .instalments[cell_.frequency][instalments_paid(policy(i).fraction, cell_.frequency)];
    }
    const auto premiums_from = [&](int node) WP_LAMBDA {
      return transposed([&](int i, int first) WP_LAMBDA {
        const auto of = [&](const double* by_node)
                            WP_LAMBDA { return load_piece(by_node + node + first); };
        return of(due[i]->late[0]) * of(paying_[0]) + of(due[i]->late[1]) * of(paying_[1]) +
               of(due[i]->early[0]) * of(paying_[2]) + of(due[i]->early[1]) * of(paying_[3]);
      });
    };
    const Four low = premiums_from(0), high = premiums_from(4);
    const Vec paying[] = {low.a, low.b, low.c, low.d, high.a, high.b, high.c, high.d};
    const Vec annuity = premium * series([&](int p) WP_LAMBDA { return paying[p]; });

    const Vec scale = exp(curve_.lowest * f, __builtin_fabs(curve_.lowest)) /
                      (cell_.reaching * (1 - f * cell_.rates[0]));
    return {scale * (sum_assured * total(Listed::of_sums) + bonus * total(Listed::of_bonuses)),
            scale * (sum_assured * total(Listed::added_to_sums) +
                     bonus * total(Listed::added_to_bonuses)),
            scale * (inflated(basis_.per_policy, -f) * total(Listed::upkeep) +
                     basis_.expenses.of_premium * annuity),
            scale * annuity};
  }

 private:
  using ByNode = FoldedCurve::ByNode;

  const FoldedCurve& curve_;
  const Assumptions& basis_;
  const Listed& cell_;
  WP_ROWS ByNode rows_[Listed::row_count];
  // The two powers of the chance of paying a late instalment, and those of an early one.
  ByNode paying_[4];
};

}  // namespace wp::WP_ISA
