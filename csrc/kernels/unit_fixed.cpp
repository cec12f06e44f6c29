// Takes a unit policy through its plan. Each loop leaves out what its step does not have.
#include "kernels/unit_fixed.hpp"

#include "kernels/costs.hpp"

namespace wp::WP_ISA {
namespace {

using Place = std::ptrdiff_t;

// Sums over the scenarios, with their deflators. What never varies is taken off afterwards.
struct Sums {
  WP_INLINE Sums operator+(const Sums& b) const {
    return {on_death + b.on_death, on_leaving + b.on_leaving,         cover_met + b.cover_met,
            face_met + b.face_met, withdrawal_met + b.withdrawal_met, charge + b.charge,
            option + b.option};
  }

  Vec on_death, on_leaving;                 // the payouts
  Vec cover_met, face_met, withdrawal_met;  // the parts of each guarantee that the share meets
  Vec charge, option;                       // for mortality; and what an annuity option adds
};

// What a step has. A `whole` one aims to pay an asset share that is not below 0, and unless it
// smooths has no multiple on death. A maturity is `guaranteed`.
struct Kind {
  // The rarer kinds share their loops.
  constexpr Kind widened() const {
    const bool rare = !whole || guaranteed;
    return {whole,           guaranteed,        smooths,
            charged,         withdraws || rare, pays || spread || rare,
            spread || !whole};
  }
  constexpr bool pays_share() const { return whole && !smooths && !guaranteed; }

  bool whole, guaranteed, smooths, charged, withdraws;
  bool pays, spread;  // a premium as the next step starts; and instalments or transfers
};

// Between steps, each stored share has the premium that the next one starts with, and each stored
// payout still has the withdrawal. A maturity leaves each scenario's cost in place of its share.
class Running {
 public:
  WP_INLINE Running(const UnitFixedRun& job, const UnitFixedPolicy& p, const UnitPlan& plan)
      : job_(job), p_(p), plan_(plan) {
    opening_[0][0] = opening_[0][1] = splat(p.share + plan.at_start[0]);
    opening_[1][0] = opening_[1][1] = splat(p.payout);
  }

  WP_INLINE void step(int j) {
    const UnitShape& shape = p_.whole;
    const bool whole =
        plan_.least[j] >= 0 && job_.payout[j] == 1 && (shape.smooths || shape.death_multiple == 1);
    const Kind kind{whole,
                    plan_.guaranteed[j] != 0,
                    shape.smooths,
                    plan_.q_charged[j] > 0,
                    plan_.taken[j] != 0,
                    next_premium(j) != 0,
                    plan_.instalments[j] != 0 || plan_.transfer[j] != 0};
    if (kind.pays_share() && !kind.withdraws &&
        plan_.least[j] >= plan_.q_charged[j] * plan_.cover[j])
      return kind.spread ? take_plain<true>(j) : take_plain<false>(j);
    with_flags([&]<bool... flags>() WP_LAMBDA { take<Kind{flags...}.widened()>(j); }, kind.whole,
               kind.guaranteed, kind.smooths, kind.charged, kind.withdraws, kind.pays, kind.spread);
  }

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
  // Where a step reads and writes.
  struct Rows {
    const double *deflators, *growth, *of_premiums, *last_shares, *last_payouts;
    double *shares, *payouts;
  };

  template <Kind kind>
  [[gnu::noinline]] void take(int j) {
    const struct {
      double q_charged, bought, fall, rise, low, high;
    } y{plan_.q_charged[j], plan_.bought[j] - (j ? plan_.taken[j - 1] : 0),
        plan_.fall[j],      plan_.rise[j],
        p_.whole.low,       p_.whole.high};
    const double premium = next_premium(j), instalments = plan_.instalments[j];
    const double transfer = plan_.transfer[j], target = job_.payout[j], taken = plan_.taken[j];
    const double face = plan_.face[j], cover = plan_.cover[j], covered = plan_.covered[j];
    const bool matures = kind.guaranteed && plan_.matures && j + 1 == p_.steps;
    const double* const option = p_.option;
    const Rows at = rows(j);
    const Sums sums =
        over_scenarios < kind.pays_share() ||
        lanes == 8 > (j, [&](Place s, Place last, Sums& to) WP_LAMBDA {
                   const Vec deflator = exactly(load(at.deflators + s));
                   Vec share = load(at.last_shares + last) * load(at.growth + s);
                   if constexpr (kind.spread)
                     share += instalments * load(at.of_premiums + s) - transfer;
                   share = exactly(share);
                   const Vec cover_met = min(share, splat(cover));
                   to.cover_met += cover_met * deflator;
                   if constexpr (kind.charged) {
                     const Vec charge =
                         kind.whole ? min(y.q_charged * cover - y.q_charged * cover_met, share)
                                    : mortality_charge(y, share, cover);
                     to.charge += charge * deflator, share -= charge;
                   }
                   Vec payout = kind.whole ? share : max(target * share, Vec{});
                   if constexpr (kind.smooths)
                     payout = smoothed_payout(y, exactly(load(at.last_payouts + last)), payout);
                   if constexpr (!kind.pays_share())
                     to.on_death += max(payout, splat(covered)) * deflator;
                   const Vec value = kind.pays_share()
                                         ? share
                                         : leavers_value(kind.guaranteed, face, share, payout);
                   to.on_leaving += value * deflator;
                   if (matures) {
                     if (option) to.option += value * load(option + s) * deflator;
                     return store(at.shares + s, max(face - share, Vec{}) * deflator);
                   }
                   if constexpr (kind.guaranteed || !kind.whole)
                     to.face_met += min(share, splat(kind.guaranteed ? face : 0)) * deflator;
                   if constexpr (kind.withdraws) {
                     const Vec withdrawal_met = min(share, splat(taken));
                     to.withdrawal_met += withdrawal_met * deflator;
                     share -= withdrawal_met, payout = max(payout, splat(taken));
                   }
                   store(at.shares + s, kind.pays ? share + premium : share);
                   if constexpr (kind.smooths) store(at.payouts + s, payout);
                 });
    settle(j, sums, kind.pays_share(), kind.guaranteed && !matures);
    if (matures) p_.sums->own[unit_options] = plan_.leaving[j] * sum(sums.option);
  }

  // A step that pays the share, and whose mortality charge cannot take it all. With a shift, the
  // charge and the next premium then come to one multiply-add.
  template <bool spread>
  [[gnu::noinline]] void take_plain(int j) {
    const double q = plan_.q_charged[j], premium = next_premium(j);
    const double shift = (premium - q * plan_.cover[j]) / (1 + q), cover = plan_.cover[j] + shift;
    const double instalments = plan_.instalments[j], flow = shift - plan_.transfer[j];
    const Rows at = rows(j);
    Sums sums = over_scenarios<true>(j, [&](Place s, Place last, Sums& to) WP_LAMBDA {
      const Vec deflator = exactly(load(at.deflators + s));
      const Vec paid = spread ? instalments * load(at.of_premiums + s) + flow : splat(flow);
      const Vec fund = accumulated(load(at.last_shares + last), load(at.growth + s), paid);
      const Vec cover_met = min(fund, splat(cover)), share = fund + q * cover_met;
      to.cover_met += cover_met * deflator, to.on_leaving += share * deflator;
      store(at.shares + s, share);
    });
    sums.charge = q * (cover * one(j) - sums.cover_met);
    sums.cover_met -= shift * one(j), sums.on_leaving -= premium * one(j);
    settle(j, sums, true, false);
  }

  WP_INLINE void settle(int j, const Sums& sums, bool pays_share, bool guarantees_face) {
    const Vec cover = plan_.cover[j] * one(j), face = plan_.face[j] * one(j);
    const Vec lacking = cover - sums.cover_met + sums.charge;
    const Vec on_death = pays_share ? sums.on_leaving + lacking : sums.on_death;
    terminal_ += plan_.dying[j] * p_.whole.death_multiple * (on_death - plan_.covered[j] * one(j)) +
                 plan_.leaving[j] * plan_.surrender_share[j] * (sums.on_leaving - face);
    death_cost_ += plan_.dying[j] * lacking - plan_.in_force[j] * sums.charge;
    surrender_cost_ += plan_.leaving[j] * ((guarantees_face ? face : Vec{}) - sums.face_met) +
                       plan_.staying[j] * (plan_.taken[j] * one(j) - sums.withdrawal_met);
  }

  // Calls each(a scenario, its place in the last step's rows, sums). A short loop would wait for
  // one set of sums, so it may have `two`.
  template <bool two, class Each>
  WP_INLINE Sums over_scenarios(int j, Each each) const {
    Sums all{}, odd{};
    for (Place s = 0, width = job_.width, moves = j ? -1 : 0; s < width; s += 2 * lanes)
      each(s, s & moves, all), each(s + lanes, (s & moves) + lanes, two ? odd : all);
    return two ? all + odd : all;
  }

  WP_INLINE Rows rows(int j) const {
    const double* const table = job_.table + 3 * j * job_.stride;
    double *const shares = p_.state, *const payouts = shares + job_.stride;
    const auto first = [&](int k)
                           WP_LAMBDA { return reinterpret_cast<const double*>(opening_[k]); };
    return {table,
            table + job_.stride,
            table + 2 * job_.stride,
            j ? shares : first(0),
            j ? payouts : first(1),
            shares,
            payouts};
  }
  // The value of 1 in every scenario.
  WP_INLINE Vec one(int j) const { return first_lane(job_.deflators[closing_date][j]); }
  WP_INLINE double next_premium(int j) const {
    return j + 1 < p_.steps ? plan_.at_start[j + 1] : 0;
  }

  const UnitFixedRun& job_;
  const UnitFixedPolicy& p_;
  const UnitPlan& plan_;
  Vec opening_[2][2];  // what the first step reads in place of the rows
  Vec terminal_ = splat(0), death_cost_ = splat(0), surrender_cost_ = splat(0);
};

}  // namespace

void run_unit_plan(const UnitFixedRun& job, const UnitFixedPolicy& policy, const UnitPlan& plan) {
  Running running(job, policy, plan);
  for (int j = 0; j < policy.steps; ++j) running.step(j);
  running.finish();
}

}  // namespace wp::WP_ISA
