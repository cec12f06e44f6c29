#include "kernels/schedule.hpp"

namespace wp::WP_ISA {

void Schedule::fill(Cell cell, int from) {
  const Contract& contract = book_.contracts[cell.contract];
  fill(contract, *book_.products[contract.product], cell.duration, from);
  cell_ = cell;
}

void Schedule::fill(const Contract& contract, const Product& product, int now, int from) {
  cell_ = {-1, now}, from_ = from;
  dated_ = basis_.improves || contract.escalation != 0;
  benefits.describe(contract, product, now);
  survival.fill(benefits, basis_, now, 0, from);
  const Leavers* const leavers = basis_.leavers;
  pays_leavers_ =
      leavers && leavers->surrender && benefits.surrenders && benefits.lapses_after(from);
  if (!pays_leavers_) return benefits.fill(max(survival.end, now));

  Survival on_its_basis;
  on_its_basis.fill(benefits, *leavers->surrender, now);
  benefits.fill(max(max(survival.end, on_its_basis.end), now));
  NetReserves reserves;
  const int last = min(survival.end, benefits.lapses_end);
  reserves.fill(benefits, on_its_basis, *leavers->surrender, leavers->zillmer, last, from);
  for (int t = from / lanes * lanes; t < survival.end + lanes; t += lanes) {
    if (t >= last) {
      for (double* row : surrender_) store(row + t, Vec{});
      continue;
    }
    const Mask lapses = counting_from(t + 1) < double(benefits.lapses_end);
    const Vec paid = load(leavers->paid + t);
    for (int unit = 0; unit < multiple_count; ++unit) {
      const Vec value =
          surrender_value(load(reserves.benefit[unit] + t + 1), splat(reserves.net_premium[unit]),
                          load(reserves.annuity + t + 1));
      store(surrender_[unit] + t, where(lapses, paid * value));
    }
  }
}

void Schedule::restart(int duration) {
  survival.fill(benefits, basis_, cell_.duration, duration);
  cell_.contract = -1;
}

}  // namespace wp::WP_ISA
