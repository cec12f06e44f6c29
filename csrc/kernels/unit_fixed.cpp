// Takes a unit policy through its plan.
#include "kernels/unit_fixed.hpp"

#include "kernels/costs.hpp"
#include "kernels/unit_lead.hpp"

namespace wp::WP_ISA {
namespace {

class Running {
 public:
  WP_INLINE Running(const UnitFixedRun& job, const UnitFixedPolicy& p, const UnitPlan& plan,
                    const UnitLead& lead)
      : job_(job), p_(p), plan_(plan), terminal_(lead.terminal), death_cost_(lead.death_cost) {
    opening_[0][0] = opening_[0][1] = splat(p.share + plan.at_start[0]);
    opening_[1][0] = opening_[1][1] = splat(p.payout);
  }

  WP_INLINE void step(int j);

  WP_INLINE void finish() const {
    UnitSums& sums = *p_.sums;
    sums.own[unit_terminal] = beyond_rounding(sum(terminal_), plan_.size);
    sums.own[unit_death_cost] = beyond_rounding(sum(death_cost_), plan_.size);
    sums.own[unit_surrender_cost] = beyond_rounding(sum(surrender_cost_), plan_.size);
    if (!plan_.matures) return;
    const double leaving = plan_.leaving[p_.steps - 1];
    Vec squares{};
    add_costs(p_.state, job_.width, job_.antithetic, sums.maturity.costs, squares);
    sums.maturity.squares = leaving * leaving * sum(squares);
    for (double& cost : sums.maturity.costs) cost *= leaving;
  }

 private:
  // The loop for each code.
  struct Loops {
    template <int code = 0>
    consteval void fill() {
      of[code] = &Running::take<UnitKind::of(code).widened()>;
      if constexpr (code + 1 < UnitKind::codes) fill<code + 1>();
    }
    consteval Loops() { fill(); }

    void (Running::* of[UnitKind::codes])(int) = {};
  };

  template <UnitKind kind>
  [[gnu::noinline]] void take(int j) {
    const PlannedStep<kind> step(job_, p_, plan_, j);
    double *const shares = p_.state, *const payouts = shares + job_.stride;
    const double* const last_shares = j ? shares : reinterpret_cast<const double*>(opening_[0]);
    const double* const last_payouts = j ? payouts : reinterpret_cast<const double*>(opening_[1]);
    constexpr bool alternates =
        kind.pays_share() || lanes == 8;  // it would wait for one set of sums
    UnitStepSums sums[2] = {};
    for (std::ptrdiff_t s = 0, width = job_.width, moves = j ? -1 : 0; s < width; s += 2 * lanes) {
#pragma GCC unroll 2
      for (int v = 0; v < 2; ++v) {
        const std::ptrdiff_t at = s + v * lanes, last = (s & moves) + v * lanes;
        Vec share = load(last_shares + last), payout{};
        if constexpr (kind.smooths) payout = exactly(load(last_payouts + last));
        step(at, share, payout, sums[alternates ? v : 0]);
        store(shares + at, share);
        if (kind.smooths && !step.matures) store(payouts + at, payout);
      }
    }
    settle(kind, step.matures, j, alternates ? sums[0] + sums[1] : sums[0]);
  }

  WP_INLINE void settle(UnitKind kind, bool matures, int j, const UnitStepSums& sums) {
    const Vec one = first_lane(job_.deflators[closing_date][j]), face = plan_.face[j] * one;
    const Vec lacking = plan_.cover[j] * one - sums.cover_met + sums.charge;
    const Vec on_death = kind.pays_share() ? sums.on_leaving + lacking : sums.on_death;
    const Vec promised = kind.guaranteed && !matures ? face : Vec{};
    const Vec spent = kind.runs_out ? plan_.taken[j] * one - sums.withdrawal_met : Vec{};
    terminal_ += plan_.dying[j] * p_.whole.death_multiple * (on_death - plan_.covered[j] * one) +
                 plan_.leaving[j] * plan_.surrender_share[j] * (sums.on_leaving - face);
    death_cost_ += plan_.dying[j] * lacking - plan_.in_force[j] * sums.charge;
    surrender_cost_ += plan_.leaving[j] * (promised - sums.face_met) + plan_.staying[j] * spent;
    if (matures) p_.sums->own[unit_options] = plan_.leaving[j] * sum(sums.option);
  }

  const UnitFixedRun& job_;
  const UnitFixedPolicy& p_;
  const UnitPlan& plan_;
  Vec opening_[2][2];  // what the first step reads in place of the rows
  Vec terminal_, death_cost_, surrender_cost_ = splat(0);
};

void Running::step(int j) {
  static constexpr Loops loops;
  const auto loop = loops.of[int(plan_.kind[j]) % UnitKind::codes];
  (this->*loop)(j);
}

}  // namespace

// The leads reuse each chunk of scenarios while it is in the nearest cache.
void run_unit_plans(const UnitFixedRun& job, const UnitFixedPolicy* policies, const UnitPlan* plans,
                    int count) {
  UnitLead leads[unit_batch];
  for (int k = 0; k < count; ++k) leads[k].fill(job, policies[k], plans[k]);
  for (int first = 0; first < job.width; first += UnitLead::width) {
    for (int k = 0; k < count; ++k) {
      if (leads[k].count) leads[k].run(job, first, policies[k].state);
    }
  }
  for (int k = 0; k < count; ++k) {
    Running running(job, policies[k], plans[k], leads[k]);
    for (int j = leads[k].count; j < policies[k].steps; ++j) running.step(j);
    running.finish();
  }
}

}  // namespace wp::WP_ISA
