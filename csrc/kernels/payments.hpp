// The expected payments of a policy, with future years in the lanes. Reserves, cash flows,
// surrender values and the cost of bonus all come from this one list.
//
// A visitor has two methods. `later` is 1 for a payment of the next policy year, else 0.
//   pay(flow, amount, later, value): the value of a payment, for a unit of that amount.
//   bonus(flow, attaching, later, value, timed): the same for the bonus that then attaches.
//     `timed` is that value with each payment weighted by its time in the policy year.
#pragma once

#include "kernels/dates.hpp"
#include "kernels/reserve.hpp"
#include "kernels/survival.hpp"

namespace wp::WP_ISA {

// Which of the bonus levels a payment gets.
enum class Attaching { during, accruing, closing, vested, today };

// Which payments a build of the loop must allow for. Only `all` has those that Dates::plain and
// Benefits::plain rule out; the others are for one life, and for two together.
enum class Build { one_life, joint_lives, all };

// Which payments to visit. Death claims count as falling at the year's end.
enum class Falling { any_time, within_year, at_year_end };

// Calls run(build) with the quickest build that will serve.
template <class Run>
WP_INLINE void with_build(const Benefits& benefits, const Lives& lives, const Dates& dates,
                          Run run) {
  if (!dates.plain || !benefits.plain) return run.template operator()<Build::all>();
  lives.joint ? run.template operator()<Build::joint_lives>()
              : run.template operator()<Build::one_life>();
}

// What future bonus adds to such a payment in future policy year j, for a unit of that amount.
WP_INLINE Vec added_bonus(const Dates& dates, Attaching attaching, int unit, int j, Vec value,
                          Vec timed) {
  if (attaching == Attaching::today) return value * (unit == of_sum) * dates.bonus->floating_today;
  const BonusLevels& levels = *dates.levels;
  if (attaching == Attaching::closing) return value * load(levels.closing[unit] + j);
  if (attaching == Attaching::vested) return value * load(levels.vested[unit] + j);
  const Vec added = value * load(levels.during[unit] + j);
  if (attaching == Attaching::during) return added;
  return added + timed * load(levels.rise[unit] + j);
}

// The payments of one of a Timing's `rows`, made to the living or on their deaths.
WP_INLINE Vec expected(const Chance& chance, const ByYear* rows, int place, bool on_death,
                       bool joint) {
  const Vec* const c = chance.of;
  const auto row = [&](int p) WP_LAMBDA { return load(rows[p] + place); };
  const Vec total = on_death ? -c[1] * row(0) : c[0] * row(0) + c[1] * row(1);
  return joint ? total + (on_death ? -2 * c[2] * row(1) : c[2] * row(2)) : total;
}

// A benefit that is `rows` of each amount in policy year t, where 1 is worth `value`.
template <Build build, class Visitor>
WP_INLINE void pay_benefit(const Benefits& benefits, Flow flow, Attaching attaching,
                           const ByYear* rows, int t, int later, Vec value, Vec timed,
                           Visitor& visitor) {
  visitor.pay(flow, of_sum, later, value * load(rows[of_sum] + t));
  if (build == Build::all && benefits.refunds)
    visitor.pay(flow, of_premium, later, value * load(rows[of_premium] + t));
  const Vec multiple = load(rows[of_bonus] + t);
  visitor.bonus(flow, attaching, later, value * multiple, timed * multiple);
}

// Years j, j + 1, ... from the valuation date, for a policy that has completed `now` years.
// `surrender` is what is paid to leavers for each survivor, or null. `discount` is from each year's
// anniversary.
template <Build build, Falling falling = Falling::any_time, class Visitor>
WP_INLINE void pay_years(const Benefits& benefits, const ByYear* surrender, const Lives& lives,
                         const Dates& dates, int now, int j, Vec discount, Visitor& visitor) {
  const Contract& contract = benefits.contract;
  const Assumptions& basis = dates.basis;
  constexpr bool all = build == Build::all;
  constexpr Attaching during = all ? Attaching::accruing : Attaching::during;
  const bool joint = all ? lives.joint : build == Build::joint_lives;
  const int t = now + j, place = basis.interest->row_place(j);
  const Chance chances[] = {lives.chance(t, joint), lives.chance(t + 1, joint)};

  // Calls pay(later, value, timed) for payments to the living, or on their deaths.
  const auto within_years = [&](const Timing* timing, double weight, bool on_death,
                                auto pay) WP_LAMBDA {
    const auto in_policy_year = [&](int later, const ByYear* rows) WP_LAMBDA {
      const auto value = [&](int power) WP_LAMBDA {
        return expected(chances[later], rows + power, place, on_death, joint) * (weight * discount);
      };
      pay(later, value(0), all ? value(1) : Vec{});
    };
    if ((on_death && !all) || timing->late) in_policy_year(0, timing->late);
    if (!(on_death && !all) && timing->early) in_policy_year(1, timing->early);
  };
  const auto benefit = [&](Flow flow, const ByYear* rows) WP_LAMBDA {
    return [&, flow, rows](int later, Vec value, Vec timed) WP_LAMBDA {
      pay_benefit<build>(benefits, flow, during, rows, t + later, later, value, timed, visitor);
    };
  };
  const auto at_year_end = [&](Flow flow, Attaching attaching, const ByYear* rows,
                               double weight) WP_LAMBDA {
    const Vec* const c = chances[0].of;
    const Vec value = weight * discount * (joint ? c[0] + c[1] + c[2] : c[0] + c[1]);
    pay_benefit<build>(benefits, flow, attaching, rows, t, 0, value, Vec{}, visitor);
    return value;
  };
  const auto [cover, income, in_force] = lives.weights;
  constexpr bool within = falling != Falling::at_year_end;
  // Whether premiums and yearly expenses count.
  const bool flows = within && (!all || dates.year_ends || !basis.continuous);

  if (within && cover != 0 && t < contract.premium_term &&
      (flows || dates.premiums != dates.upkeep)) {
    within_years(dates.premiums, cover, false, [&](int later, Vec value, Vec) WP_LAMBDA {
      const Mask payable = counting_from(t + later) < double(contract.premium_term);
      visitor.pay(premium_flow, of_premium, later, where(payable, value));
    });
  }
  if (basis.per_policy && flows) {
    within_years(dates.per_policy, in_force * dates.policy_prices, false,
                 [&](int later, Vec value, Vec) WP_LAMBDA {
                   const Vec level = load(basis.per_policy->level + j + later);
                   visitor.pay(expense_flow, of_policy, later, value * level);
                 });
  }
  if (all && basis.expenses.of_benefit != 0 && flows) {
    within_years(dates.upkeep, in_force * basis.expenses.of_benefit, false,
                 [&](int later, Vec value, Vec timed) WP_LAMBDA {
                   visitor.pay(expense_flow, of_sum, later, value);
                   visitor.bonus(expense_flow, during, later, value, timed);
                 });
  }
  if (within && benefits.pays_in_advance) {
    within_years(dates.advance, income, false, benefit(income_flow, benefits.advance));
  }
  if (within && benefits.pays_in_arrears) {
    within_years(dates.arrears, income, false, benefit(income_flow, benefits.arrears));
  }
  if (falling == Falling::within_year || (all && !dates.year_ends)) return;

  if (benefits.pays_in_arrears) {
    at_year_end(income_flow, Attaching::closing, benefits.arrears,
                income / contract.income_frequency);
  }
  if (benefits.pays_on_death && cover != 0) {
    within_years(dates.deaths, cover, true, [&](int later, Vec value, Vec timed) WP_LAMBDA {
      benefit(death_flow, benefits.death)(later, value, timed);
      if (!all || contract.debt_term == 0) return;
      visitor.pay(death_flow, of_debt, later, value * load(benefits.death[of_debt] + t + later));
    });
    if (all && basis.per_claim) {
      within_years(dates.claims, cover * dates.claim_prices, true,
                   [&](int later, Vec value, Vec) WP_LAMBDA {
                     const Vec level = load(basis.per_claim->level + j + later);
                     const Vec claims = load(benefits.death[of_policy] + t + later);
                     visitor.pay(expense_flow, of_policy, later, value * claims * level);
                   });
    }
  }
  if (benefits.pays_on_survival && cover != 0) {
    const Vec value = at_year_end(survival_flow, Attaching::closing, benefits.survival, cover);
    if (all && basis.per_claim) {
      const Vec level = dates.maturity_prices * load(basis.per_claim->level + j + 1);
      visitor.pay(expense_flow, of_policy, 0,
                  value * load(benefits.survival[of_policy] + t) * level);
    }
  }
  if (surrender) at_year_end(surrender_flow, Attaching::vested, surrender, in_force);
}

// The benefits of the policy year that ends today, in the first lane.
template <class Visitor>
WP_INLINE void pay_benefits_due(const Benefits& benefits, int now, Visitor& visitor) {
  const auto due = [&](Flow flow, const ByYear* rows, double share) WP_LAMBDA {
    pay_benefit<Build::all>(benefits, flow, Attaching::today, rows, now - 1, 0, first_lane(share),
                            Vec{}, visitor);
  };
  if (benefits.pays_on_survival) due(survival_flow, benefits.survival, 1);
  if (benefits.pays_in_arrears) {
    due(income_flow, benefits.arrears, 1.0 / benefits.contract.income_frequency);
  }
}

// The expenses of issue, in the first lane.
template <class Visitor>
WP_INLINE void pay_initial_expenses(const Contract& contract, const Expenses& e, Visitor& visitor) {
  visitor.pay(expense_flow, of_sum, 0, first_lane(e.initial_of_sum_assured));
  visitor.pay(expense_flow, of_policy, 0, first_lane(e.initial));
  if (contract.premium_term > 0) {
    visitor.pay(expense_flow, of_premium, 0, first_lane(e.initial_of_premium));
  }
}

}  // namespace wp::WP_ISA
