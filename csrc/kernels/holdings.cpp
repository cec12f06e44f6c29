#include "kernels/holdings.hpp"

#include "kernels/valuer.hpp"

namespace wp::WP_ISA {

void value_one_by_one(const Valuation& job, Holdings holdings, const Amounts& amounts,
                      const Figures& out) {
  Valuer valuer(job);
  for (int k = holdings.begin; k < holdings.end; ++k) {
    if (k == holdings.group->end) ++holdings.group;
    const Holding& p = holdings.policies[k];
    __builtin_prefetch(out.records + p.slot + 4, 1);
    valuer.select(holdings.group->cell);
    valuer.value(p.fraction);

    const bool indebted = amounts.debt && valuer.schedule.benefits.contract.debt_term > 0;
    const auto total = [&](int output) WP_LAMBDA {
      const auto of = [&](int unit) WP_LAMBDA { return valuer.factor(output, unit); };
      const Vec own = of(of_policy) + p.sum_assured * of(of_sum) + p.bonus * of(of_bonus) +
                      p.premium * of(of_premium);
      return sum(indebted ? own + amounts.debt[p.row] * of(of_debt) : own) *
             amount(amounts.count, p.row, 1);
    };
    out.put(p.slot, {{total(guaranteed_benefits), total(future_bonuses), total(expenses),
                      total(premiums)}});
    if (job.method.net_premium) out.net_premiums[p.slot] = total(net_premium);
  }
}

}  // namespace wp::WP_ISA
