// What one step of a UnitPlan does to a vector of scenarios. It leaves out what the step does not
// have.
//
// Between steps, a share already has the premium that the next one starts with, and a payout still
// has the withdrawal.
#pragma once

#include "kernels/unit_fixed.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

// Sums over the scenarios, with their deflators. What never varies is taken off afterwards.
struct UnitStepSums {
  WP_INLINE UnitStepSums operator+(const UnitStepSums& b) const {
    return {on_death + b.on_death, on_leaving + b.on_leaving,         cover_met + b.cover_met,
            face_met + b.face_met, withdrawal_met + b.withdrawal_met, charge + b.charge,
            option + b.option};
  }

  Vec on_death, on_leaving;                 // the payouts
  Vec cover_met, face_met, withdrawal_met;  // the parts of each guarantee that the share meets
  Vec charge, option;                       // for mortality; and what an annuity option adds
};

// A maturity leaves the scenario's cost in place of its share.
template <UnitKind kind>
struct PlannedStep {
  WP_INLINE PlannedStep(const UnitFixedRun& job, const UnitFixedPolicy& p, const UnitPlan& plan,
                        int j)
      : deflators(job.table + job.rows * j * job.stride),
        growth(deflators + job.stride),
        of_premiums(deflators + (job.rows - 1) * job.stride),
        option(p.option),
        premium(plan.at_start[j + 1]),
        instalments(plan.instalments[j]),
        transfer(plan.transfer[j]),
        q_charged(plan.q_charged[j]),
        bought(plan.bought[j] - (j ? plan.taken[j - 1] : 0)),
        fall(plan.fall[j]),
        rise(plan.rise[j]),
        low(p.whole.low),
        high(p.whole.high),
        target(job.payout[j]),
        face(plan.face[j]),
        cover(plan.cover[j]),
        covered(plan.covered[j]),
        taken(plan.taken[j]),
        matures(kind.guaranteed && plan.matures && j + 1 == p.steps) {}

  WP_INLINE void operator()(std::ptrdiff_t s, Vec& share, Vec& payout, UnitStepSums& to) const {
    const Vec deflator = exactly(load(deflators + s));
    share *= load(growth + s);
    if constexpr (kind.spread) share += instalments * load(of_premiums + s) - transfer;
    share = exactly(share);
    const Vec cover_met = min(share, splat(cover));
    to.cover_met += cover_met * deflator;
    if constexpr (kind.charged) {
      const Vec charge = kind.whole ? min(q_charged * cover - q_charged * cover_met, share)
                                    : mortality_charge(*this, share, cover);
      to.charge += charge * deflator, share -= charge;
    }
    const Vec aim = kind.whole ? share : max(target * share, Vec{});
    payout = kind.smooths ? smoothed_payout(*this, payout, aim) : aim;
    if constexpr (!kind.pays_share()) to.on_death += max(payout, splat(covered)) * deflator;
    const Vec value =
        kind.pays_share() ? share : leavers_value(kind.guaranteed, face, share, payout);
    to.on_leaving += value * deflator;
    if (matures) {
      if (option) to.option += value * load(option + s) * deflator;
      share = max(face - share, Vec{}) * deflator;
      return;
    }
    if constexpr (kind.is_rare())
      to.face_met += min(share, splat(kind.guaranteed ? face : 0)) * deflator;
    if constexpr (kind.runs_out) {
      const Vec withdrawal_met = min(share, splat(taken));
      to.withdrawal_met += withdrawal_met * deflator;
      share -= withdrawal_met, payout = max(payout, splat(taken));
    }
    if constexpr (kind.pays) share += kind.runs_out ? premium : premium - taken;
  }

  const double *deflators, *growth, *of_premiums, *option;
  double premium, instalments, transfer, q_charged, bought, fall, rise, low, high, target;
  double face, cover, covered, taken;
  bool matures;
};

}  // namespace wp::WP_ISA
