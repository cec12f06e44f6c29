#include "kernels/holdings.hpp"

#include "kernels/folded_cell.hpp"
#include "kernels/valuer.hpp"

namespace wp::WP_ISA {
namespace {

// Each of these three ways writes others[holding][output - 1], for one policy of each row.

void value_folded(const FoldedCell& cell, const Holding* policies, int count, double* others,
                  double* reserves) {
  for (int first = 0; first < count; first += lanes) {
    const int some = min(lanes, count - first);
    const auto policy = [&](int i) WP_LAMBDA -> const Holding& {
      return policies[first + min(i, some - 1)];
    };
    for (int i = 0; i < lanes; ++i) {
      __builtin_prefetch(policies + first + i + 64),
          __builtin_prefetch(others + 4 * (first + i + 64), 1);
      __builtin_prefetch(reserves + policy(i).row, 1);
    }
    store_rows(cell.value(policy), others + 4 * first, some);
  }
}

WP_INLINE void value_listed(const Anniversaries& cell, const Holding& p, double* others) {
  Quad figures;
  cell.value(p, figures);
  __builtin_memcpy(others, &figures, sizeof figures);
}

WP_INLINE void value_in_full(Valuer& valuer, const Holding& p, const double* debts, int outputs,
                             double* others) {
  valuer.value(p.fraction);
  const bool indebted = debts && valuer.schedule.benefits.contract.debt_term > 0;
  const auto total = [&](int output) WP_LAMBDA {
    const auto of = [&](int unit) WP_LAMBDA { return valuer.factor(output, unit); };
    const Vec own = of(of_policy) + p.sum_assured * of(of_sum) + p.bonus * of(of_bonus) +
                    p.premium * of(of_premium);
    return indebted ? own + debts[p.row] * of(of_debt) : own;
  };
  Quad figures;
  sum_each({total(guaranteed_benefits), total(future_bonuses), total(expenses), total(premiums)},
           figures);
  __builtin_memcpy(others, &figures, sizeof figures);
  if (outputs > net_premium) others[net_premium - 1] = total(net_premium)[0];
}

// Multiplies a policy's others by its count, and returns its reserve.
WP_INLINE double finish(const Holding& p, int width, const double* counts, double* others) {
  for (int k = 0; counts && k < width; ++k) others[k] *= counts[p.row];
  return others[0] + others[1] + others[2] - others[3];
}

}  // namespace

bool value_policies(const Valuation& job, const Holding* policies, int count, int outputs,
                    const Amounts& amounts, const Figures& out) {
  const int width = outputs - 1;
  Valuer valuer(job);
  Anniversaries anniversaries(job);
  double fault = 0;
  for (int first = 0, end = 0; first < count; first = end) {
    while (end < count && policies[end].cell == policies[first].cell) ++end;
    valuer.select(policies[first].cell);
    const bool listed = anniversaries.list(valuer.schedule, valuer.now);
    // Few policies on two lives share a cell, so folding theirs would not pay.
    const bool folded = listed && !anniversaries.joint && job.folded;
    if (folded) {
      value_folded({*job.folded, *job.basis, anniversaries}, policies + first, end - first,
                   out.others + first * width, out.reserves);
    }
    for (int k = first; k < end; ++k) {
      const Holding& p = policies[k];
      double* const others = out.others + k * width;
      if (!listed || anniversaries.omits(p)) {
        value_in_full(valuer, p, amounts.debt, outputs, others);
      } else if (!folded) {
        value_listed(anniversaries, p, others);
      }
      fault += 0 * (out.reserves[p.row] = finish(p, width, amounts.count, others));
    }
  }
  return fault == 0;
}

}  // namespace wp::WP_ISA
