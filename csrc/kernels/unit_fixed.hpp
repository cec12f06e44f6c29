// A unit policy's step, other than its last, where only the return differs by scenario. Each loop
// leaves out what its policies do not have.
#pragma once

#include "kernels/unit_projection.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

// For one policy.
struct FixedStep {
  UnitYear y;  // with the risk-free growth in its `kept` and `bought_kept`
  double face, cover, transfer, taken, payout;
  double *shares, *payouts;
  const double *growth, *of_premiums, *deflator;
  int width;
};

// Sums over the scenarios, with their deflators: what a death, and a leaver, gets beyond face value
// and lacks; the mortality charge; and what a withdrawal lacks.
struct FixedSums {
  Vec on_death, death_cost, on_leaving, leaving_cost, charge, spent;
};

// Unless it `strains`, a step pays the whole asset share, and nothing can take that below 0.
template <bool smooths, bool buys, bool charged, bool strains>
FixedSums fixed_step(const FixedStep& given) {
  const FixedStep f = given;
  const UnitYear& y = f.y;
  const double covered = y.death_multiple > 0 ? f.cover / y.death_multiple : 1e300;
  const double promised = y.guarantee_date * f.face, least = y.guarantee_date ? f.face : -1e300;
  FixedSums sums{};
  for (int s = 0; s < f.width; s += lanes) {
    const Vec opening = load(f.shares + s), growth = load(f.growth + s);
    Vec share = buys || strains
                    ? after_charges(y, opening, growth, load(f.of_premiums + s), f.transfer)
                    : opening * (y.kept * growth);
    const auto add = [&](Vec& total, Vec amount)
                         WP_LAMBDA { total += amount * load(f.deflator + s); };
    if constexpr (charged) {
      const Vec charge = mortality_charge(y, share, f.cover);
      share = share - charge, add(sums.charge, charge);
    }
    Vec payout = strains ? max(f.payout * share, Vec{}) : share;
    if constexpr (smooths) payout = smoothed_payout(y, load(f.payouts + s), payout);
    Vec value = smooths || strains ? leavers_value(false, f.face, share, payout) : share;
    add(sums.on_death, max(payout - covered, Vec{}));
    add(sums.death_cost, max(f.cover - share, Vec{}));
    if constexpr (strains) {
      value = greater(value, least);
      add(sums.leaving_cost, max(promised - share, Vec{}));
      const Vec spent = max(f.taken - share, Vec{});
      add(sums.spent, spent);
      share = (share - f.taken) + spent, payout = max(payout - f.taken, Vec{});
    }
    add(sums.on_leaving, value - f.face);
    store(f.shares + s, share);
    if constexpr (smooths) store(f.payouts + s, payout);
  }
  return sums;
}

// Turns the flags into the arguments of that template.
template <bool... known, class... Flags>
WP_INLINE FixedSums fixed_step(const FixedStep& step, bool flag, Flags... rest) {
  return flag ? fixed_step<known..., true>(step, rest...)
              : fixed_step<known..., false>(step, rest...);
}

}  // namespace wp::WP_ISA
