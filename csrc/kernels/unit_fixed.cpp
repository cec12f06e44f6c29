// Takes a unit policy through its plan. Each loop leaves out what its step does not have.
#include "kernels/unit_fixed.hpp"

#include "kernels/costs.hpp"
#include "kernels/flags.hpp"

namespace wp::WP_ISA {
namespace {

// A policy's rows by scenario, and its sums over them.
struct Running {
  const UnitFixedPolicy& given;
  const UnitPlan& plan;
  double *shares, *payouts;
  Vec opening[2][2];  // what a first step reads in their place
  Vec terminal, death_cost, surrender_cost;
};

// Sums over the scenarios, with their deflators: the payouts of a death and of a leaver, and the
// parts of their guarantees that the share meets; the mortality charge; and the part of a
// withdrawal that the share meets; and an annuity option. What never varies is taken off
// afterwards.
struct Sums {
  Vec on_death, on_leaving, cover_met, face_met, charge, withdrawal_met, option;
};

// What a step has. A `whole` one aims to pay an asset share that is not below 0, and unless it
// smooths has no multiple on death. Its mortality charge is `capped` if it might take all the
// share. A maturity is `guaranteed`: it leaves each scenario's cost in place of its share.
struct Kind {
  bool whole, guaranteed, smooths, charged, capped, withdraws;
  bool pays, spread;  // premiums at its start; and instalments or transfers

  // The rarer kinds share their loops.
  constexpr Kind widened() const {
    const bool rare = !whole || guaranteed;
    return {whole,
            guaranteed,
            smooths,
            charged,
            charged && (capped || rare),
            withdraws || rare,
            pays || spread || charged || rare,
            spread || !whole};
  }
};

template <Kind kind>
[[gnu::noinline]] void take(const UnitFixedRun& job, Running& policy, int j) {
  constexpr bool pays_share = kind.whole && !kind.smooths && !kind.guaranteed;
  const UnitPlan& plan = policy.plan;
  const UnitShape& shape = policy.given.whole;
  const bool matures = plan.matures && j + 1 == policy.given.steps;
  // Withdrawals stay in the stored payouts until the next step.
  const struct {
    double q_charged, bought, fall, rise, low, high;
  } y{plan.q_charged[j], plan.bought[j] - (j ? plan.taken[j - 1] : 0),
      plan.fall[j],      plan.rise[j],
      shape.low,         shape.high};
  const double at_start = plan.at_start[j], instalments = plan.instalments[j];
  const double transfer = plan.transfer[j], target = job.payout[j], taken = plan.taken[j];
  const double face = plan.face[j], cover = plan.cover[j], covered = plan.covered[j];
  double *const shares = policy.shares, *const payouts = policy.payouts;
  const double* const deflators = job.table + 3 * j * job.stride;
  const double *const growth = deflators + job.stride, *const of_premiums = growth + job.stride;
  const double* const option = policy.given.first->option;
  const double* const last_shares = j ? shares : reinterpret_cast<double*>(policy.opening[0]);
  const double* const last_payouts = j ? payouts : reinterpret_cast<double*>(policy.opening[1]);

  const auto each = [&](std::ptrdiff_t s, std::ptrdiff_t last, Sums& sums) WP_LAMBDA {
    const Vec deflator = exactly(load(deflators + s));
    Vec share = (kind.pays ? load(last_shares + last) + at_start : load(last_shares + last)) *
                load(growth + s);
    if constexpr (kind.spread) share += instalments * load(of_premiums + s) - transfer;
    share = exactly(share);
    const Vec cover_met = min(share, splat(cover));
    sums.cover_met += cover_met * deflator;
    if constexpr (kind.charged && !kind.capped) {
      share = (share - y.q_charged * cover) + y.q_charged * cover_met;
    } else if constexpr (kind.charged) {
      const Vec charge = kind.whole ? min(y.q_charged * (cover - cover_met), share)
                                    : mortality_charge(y, share, cover);
      sums.charge += charge * deflator, share -= charge;
    }
    Vec payout = kind.whole ? share : max(target * share, Vec{});
    if constexpr (kind.smooths)
      payout = smoothed_payout(y, exactly(load(last_payouts + last)), payout);
    if constexpr (!pays_share) sums.on_death += max(payout, splat(covered)) * deflator;
    const Vec value = pays_share ? share : leavers_value(kind.guaranteed, face, share, payout);
    sums.on_leaving += value * deflator;
    if constexpr (kind.guaranteed) {
      if (matures) {
        if (option) sums.option += value * load(option + s) * deflator;
        return store(shares + s, max(face - share, Vec{}) * deflator);
      }
      sums.face_met += min(share, splat(face)) * deflator;
    } else if constexpr (!kind.whole) {
      sums.face_met += min(share, Vec{}) * deflator;
    }
    if constexpr (kind.withdraws) {
      const Vec withdrawal_met = min(share, splat(taken));
      sums.withdrawal_met += withdrawal_met * deflator;
      share -= withdrawal_met, payout = max(payout, splat(taken));
    }
    store(shares + s, share);
    if constexpr (kind.smooths) store(payouts + s, payout);
  };
  Sums all{}, odd{};  // a short loop would wait for one set of sums
  for (std::ptrdiff_t s = 0, width = job.width, moves = j ? -1 : 0; s < width; s += 2 * lanes)
    each(s, s & moves, all),
        each(s + lanes, (s & moves) + lanes, pays_share || lanes == 8 ? odd : all);

  const Vec one = first_lane(job.deflators[closing_date][j]);
  const Vec lacking = cover * one - (all.cover_met + odd.cover_met);
  const Vec charge = kind.capped ? all.charge + odd.charge : y.q_charged * lacking;
  const Vec on_leaving = all.on_leaving + odd.on_leaving, death_cost = lacking + charge;
  const Vec on_death =
      (pays_share ? on_leaving + death_cost : all.on_death + odd.on_death) - covered * one;
  const Vec leaving_cost =
      (kind.guaranteed && !matures) * face * one - (all.face_met + odd.face_met);
  const Vec spent = taken * one - (all.withdrawal_met + odd.withdrawal_met);
  policy.terminal += plan.dying[j] * shape.death_multiple * on_death +
                     plan.leaving[j] * plan.surrender_share[j] * (on_leaving - face * one);
  policy.death_cost += plan.dying[j] * death_cost - plan.in_force[j] * charge;
  policy.surrender_cost += plan.leaving[j] * leaving_cost + plan.staying[j] * spent;
  if (kind.guaranteed && matures)
    policy.given.first->sums->own[unit_options] = plan.leaving[j] * sum(all.option + odd.option);
}

WP_INLINE void take_step(const UnitFixedRun& job, Running& policy, int j) {
  const UnitPlan& plan = policy.plan;
  const UnitShape& shape = policy.given.whole;
  const bool whole =
      plan.least[j] >= 0 && job.payout[j] == 1 && (shape.smooths || shape.death_multiple == 1);
  const bool charged = plan.q_charged[j] > 0;
  with_flags([&]<bool... flags>() WP_LAMBDA { take<Kind{flags...}.widened()>(job, policy, j); },
             whole, plan.guaranteed[j] != 0, shape.smooths, charged,
             charged && plan.least[j] < plan.q_charged[j] * plan.cover[j], plan.taken[j] != 0,
             plan.at_start[j] != 0, plan.instalments[j] != 0 || plan.transfer[j] != 0);
}

}  // namespace

void run_unit_plan(const UnitFixedRun& job, const UnitFixedPolicy& p, const UnitPlan& plan) {
  const Vec share = splat(p.share), payout = splat(p.payout), none = splat(0);
  Running policy{p,
                 plan,
                 p.first->state,
                 p.first->state + job.stride,
                 {{share, share}, {payout, payout}},
                 none,
                 none,
                 none};
  for (int j = 0; j < p.steps; ++j) take_step(job, policy, j);

  UnitSums& sums = *p.first->sums;
  sums.own[unit_terminal] = beyond_rounding(sum(policy.terminal), plan.size);
  sums.own[unit_death_cost] = beyond_rounding(sum(policy.death_cost), plan.size);
  sums.own[unit_surrender_cost] = beyond_rounding(sum(policy.surrender_cost), plan.size);
  if (!plan.matures) return;
  const double leaving = plan.leaving[p.steps - 1];
  Vec squares{};
  add_costs(policy.shares, job.width, job.antithetic, sums.maturity.costs, squares);
  sums.maturity.squares = leaving * leaving * sum(squares);
  for (double& cost : sums.maturity.costs) cost *= leaving;
}

}  // namespace wp::WP_ISA
