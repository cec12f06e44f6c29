#include "kernels/holdings.hpp"

#include "kernels/transpose.hpp"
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

void gather_records(const Record* records, const std::int32_t* slots, std::size_t rows, double* out,
                    std::size_t length) {
  constexpr std::size_t ahead = 96;
  const auto take = [&](std::size_t row, int count) WP_LAMBDA {
    const Four v = transposed([&](int i, int first) WP_LAMBDA {
      return load_piece(records[slots[row + min(i, count - 1)]].of + first);
    });
    const auto put = [&](int column, Vec values)
                         WP_LAMBDA { store(out + column * length + row, values, count); };
    put(0, v.a), put(1, v.b), put(2, v.c), put(3, v.d);
  };
  std::size_t row = 0;
  for (; row + ahead + lanes <= rows; row += lanes) {
#pragma GCC unroll 8
    for (int i = 0; i < lanes; ++i) __builtin_prefetch(records + slots[row + ahead + i]);
    take(row, lanes);
  }
  for (; row < rows; row += lanes) take(row, int(min<std::size_t>(lanes, rows - row)));
}

}  // namespace wp::WP_ISA
