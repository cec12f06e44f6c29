#include "kernels/holdings.hpp"

#include "kernels/folded_cell.hpp"
#include "kernels/valuer.hpp"

namespace wp::WP_ISA {
namespace {

// Each of these two ways writes the outputs after the reserve, for one policy of a row.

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

}  // namespace

bool value_policies(const Valuation& job, const Holdings& holdings, int first_cell, int end_cell,
                    int outputs, const Amounts& amounts, const Figures& out) {
  const std::size_t width = outputs - 1;
  Valuer valuer(job);
  Anniversaries anniversaries(job);
  bool finite = true;
  for (int cell = first_cell; cell < end_cell; ++cell) {
    const int first = holdings.start[cell], end = holdings.start[cell + 1];
    if (first == end) continue;
    __builtin_prefetch(holdings.start + cell + 32), __builtin_prefetch(job.book.cells + cell + 32);
    __builtin_prefetch(job.book.contracts + job.book.cells[cell].contract + 8);
    valuer.select(cell);
    const bool listed = anniversaries.list(valuer.schedule, valuer.now);
    // Few policies on two lives share a cell, so folding theirs would not pay.
    const bool folded = listed && !anniversaries.joint && job.folded;
    if (folded) {
      finite &= value_folded(job, anniversaries, holdings.policies + first, end - first,
                             amounts.count, {out.reserves, out.others + first * width});
      if (!job.method.after_premium) continue;
    }
    for (int k = first; k < end; ++k) {
      const Holding& p = holdings.policies[k];
      const bool in_full = !listed || anniversaries.omits(p);
      if (folded && !in_full) continue;
      double* const others = out.others + k * width;
      __builtin_prefetch(&p + 16), __builtin_prefetch(others + 16 * width, 1);
      __builtin_prefetch(out.reserves + (&p)[max_lanes].row, 1);
      in_full ? value_in_full(valuer, p, amounts.debt, outputs, others)
              : value_listed(anniversaries, p, others);
      for (std::size_t output = 0; amounts.count && output < width; ++output)
        others[output] *= amounts.count[p.row];
      out.reserves[p.row] = others[0] + others[1] + others[2] - others[3];
      finite &= __builtin_isfinite(out.reserves[p.row]);
    }
  }
  return finite;
}

}  // namespace wp::WP_ISA
