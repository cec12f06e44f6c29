// A unit policy's first steps, for as long as each pays an asset share that cannot run out. They
// have so little arithmetic that memory would bound them, so their shares stay in registers:
//
//   fund  = share * growth + instalments * their growth + shift
//   share = fund + q * min(fund, cover)
//
// The shift is chosen so that this takes off the mortality charge and the withdrawal, and adds the
// next premium.
#pragma once

#include "kernels/unit_loops.hpp"

namespace wp::WP_ISA {

class UnitLead {
 public:
  static constexpr int vectors = 8, width = vectors * lanes;

  WP_INLINE void fill(const UnitFixedRun& job, const UnitFixedPolicy& p, const UnitPlan& plan) {
    plan_ = &plan, opening_ = p.share + plan.at_start[0], spread_ = false;
    for (count = 0; count < p.steps; ++count) {
      const UnitKind kind = UnitKind::of(int(plan.kind[count]));
      const double charge = plan.q_charged[count] * plan.cover[count];
      if (!kind.pays_share() || kind.runs_out || plan.least[count] < charge) break;
      spread_ |= plan.instalments[count] != 0;
    }
    terminal = death_cost = Vec{};
    for (int j = 0; j < count; j += lanes) {
      const auto of = [&](const double* row) WP_LAMBDA { return load(row + j); };
      const Vec q = of(plan.q_charged), added = of(plan.at_start + 1) - of(plan.taken);
      const Vec shift = (added - q * of(plan.cover)) / (1 + q), cover = of(plan.cover) + shift;
      const Vec dying = of(plan.dying), leaving = of(plan.leaving) * of(plan.surrender_share);
      const Vec paid = dying + leaving, topped_up = dying * (1 + q),
                cost = topped_up - of(plan.in_force) * q;
      store(shift_ + j, shift - of(plan.transfer)), store(cover_ + j, cover);
      store(paid_ + j, paid), store(topped_up_ + j, topped_up), store(cost_ + j, cost);

      const Mask leads = counting_from(j) < double(count);
      const Vec one = of(job.deflators[closing_date]);
      const Vec guarantees = dying * of(plan.cover) + leaving * of(plan.face);
      terminal += where(leads, one * (topped_up * cover - paid * added - guarantees));
      death_cost += where(leads, one * cost * cover);
    }
  }

  // Takes `width` scenarios, from `first`, and writes their closing `shares`.
  WP_INLINE void run(const UnitFixedRun& job, int first, double* shares) {
    spread_ ? take<true>(job, first, shares) : take<false>(job, first, shares);
  }

  int count;  // of its steps
  Vec terminal, death_cost;

 private:
  template <bool spread>
  [[gnu::noinline]] void take(const UnitFixedRun& job, int first, double* shares) {
    const std::ptrdiff_t stride = job.stride;
    const double* rows = job.table + first;
    Vec share[vectors], bonus = terminal, cost = death_cost;
#pragma GCC unroll 8
    for (Vec& each : share) each = splat(opening_);
    for (int j = 0; j < count; ++j, rows += job.rows * stride) {
      Vec met{}, left{};
#pragma GCC unroll 8
      for (int v = 0; v < vectors; ++v) {
        const Vec deflator = exactly(load(rows + v * lanes));
        Vec flow = splat(shift_[j]);
        if (spread) flow += plan_->instalments[j] * load(rows + 2 * stride + v * lanes);
        const Vec fund = accumulated(share[v], load(rows + stride + v * lanes), flow);
        const Vec within = min(fund, splat(cover_[j]));
        share[v] = fund + plan_->q_charged[j] * within;
        met = v ? met + within * deflator : within * deflator;
        left = v ? left + share[v] * deflator : share[v] * deflator;
      }
      bonus = (bonus + paid_[j] * left) - topped_up_[j] * met, cost -= cost_[j] * met;
    }
    terminal = bonus, death_cost = cost;
#pragma GCC unroll 8
    for (int v = 0; v < vectors; ++v) store(shares + first + v * lanes, share[v]);
  }

  double opening_;
  bool spread_;
  const UnitPlan* plan_;
  WP_ROWS ByYear shift_, cover_;
  // The weights of the share; and of what it lacks of the cover, in a payout and in its cost.
  ByYear paid_, topped_up_, cost_;
};

}  // namespace wp::WP_ISA
