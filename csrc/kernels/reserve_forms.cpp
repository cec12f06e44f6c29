// The bonus reserve's form, from a cell's factors.

#include "kernels/reserve.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

void reserve_forms(const double* factors, int count, double premium_cost, Form* forms) {
  for (int first = 0; first < count; first += lanes) {
    const auto of = [&](Factor factor) { return load(factors + factor * tile_stride + first); };
    const Vec of_sum = of(benefit_of_sum) + of(future_bonus_of_sum) + of(expense_of_sum);
    const Vec of_bonus = of(benefit_of_bonus) + of(future_bonus_of_bonus) + of(expense_of_bonus);
    const Vec of_premium = premium_cost * of(premium_annuity), of_policy = of(expense_of_policy);
#pragma GCC unroll 8
    for (int i = 0; i < lanes; ++i) {
      if (first + i < count)
        forms[first + i] = {of_sum[i], of_bonus[i], of_premium[i], of_policy[i]};
    }
  }
}

}  // namespace wp::WP_ISA
