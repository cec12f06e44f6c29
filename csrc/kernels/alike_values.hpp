// Bonus-reserve values with policies in the lanes, a policy year at a time. The payments are those
// of payments.hpp, under annual timing.
#pragma once

#include "kernels/alike_reserves.hpp"
#include "kernels/dates.hpp"
#include "kernels/total.hpp"

namespace wp::WP_ISA {

inline constexpr ByYear no_rows[Timing::powers] = {};

// What the vectors of a group have in common.
struct Common {
  const Assumptions& basis;
  const BonusLevels& levels;
  double floating_today;
  Timing premiums, income;      // with no_rows for none
  int premiums_paid;            // this year
  const Leavers* paid_leavers;  // null unless they get a surrender value
  bool on_anniversary, after_premium;
};

// The chances of a policy year, for each sort of payment.
template <Living living, bool incomes>
class Survivors {
 public:
  WP_INLINE Survivors(const Alike& p, const DeathRates& q) : p_(p), q_(q) {
    for (int k = 0; k < lives; ++k) {
      alive_[k] = 1 / (1 - p.fraction * q.of[k][p.now]);
      if (!apart) staying *= alive_[k], alive_[k] = splat(1);
    }
    for (int k = 0; living == Living::either && k < 3; ++k) weights_[k] = p.weights(k + 1);
  }

  // Under a guarantee, a life that has reached the income counts as alive.
  template <bool settled = false>
  WP_INLINE void begin(std::ptrdiff_t t, Vec year) {
    Chance own[2], counted[2];
    for (int k = 0; k < lives; ++k) {
      counted[k] = own[k] = Chance::living(alive_[k], q_.of[k][t]);
      if (apart) alive_[k] *= q_.survive<Living::one>(t, k);
      if (!incomes || settled || (k && guaranteed_lives(p_.status) != both_alive)) continue;
      const Mask begun = year >= p_.income_from;
      counted[k] = own[k].unless(begun & (year < p_.guarantee_end), vested_[k]);
      vested_[k] = begun ? vested_[k] : alive_[k];
    }
    cover = status(own, &WeightsOf<Vec>::cover);
    income = status(counted, &WeightsOf<Vec>::income);
    in_force = incomes ? status(counted, &WeightsOf<Vec>::in_force) : cover;
  }

  // That share of the survivors go on to the next year.
  WP_INLINE void end(std::ptrdiff_t t, Vec share) {
    staying *= apart ? share : share * q_.survive<living>(t);
  }

  Vec staying = splat(1);  // each chance is to be multiplied by this
  Chance cover, income, in_force;

 private:
  static constexpr int lives = living == Living::one ? 1 : 2;
  // Whether each life must be followed. If not, `staying` allows for deaths.
  static constexpr bool apart = incomes || living == Living::either;

  WP_INLINE Chance status(const Chance* life, Vec WeightsOf<Vec>::* sort) const {
    if (living != Living::either) return living == Living::one ? life[0] : life[0] * life[1];
    return Chance::weighted(life[0], life[1], weights_[0].*sort, weights_[1].*sort,
                            weights_[2].*sort);
  }

  const Alike& p_;
  const DeathRates& q_;
  Vec alive_[2], vested_[2] = {splat(1), splat(1)};
  WeightsOf<Vec> weights_[3];
};

// For a unit of sum assured and of bonus.
struct FutureBonuses {
  WP_INLINE void add(Vec value, const ByYear* levels, std::ptrdiff_t j) {
    on_sum += value * levels[of_sum][j], on_bonus += value * levels[of_bonus][j];
  }

  Vec on_sum{}, on_bonus{};
};

// The value of an instalment that falls on the valuation date.
template <Living living, bool incomes>
WP_INLINE Vec premium_due_today(const Common& common, const Alike& p, const DeathRates& q) {
  if (common.premiums.late == no_rows) return Vec{};
  Survivors<living, incomes> lives(p, q);
  lives.begin(p.now, splat(p.now));
  const Vec time = splat(double(common.premiums_paid) / p.frequency), wait = time - p.fraction;
  const Vec value =
      lives.staying * lives.cover.at(time) * exp(-common.basis.interest->force[0] * wait);
  return where((wait <= due_tolerance) & (double(p.now) < p.premium_term),
               value / double(p.frequency));
}

// Adds the benefits of the policy year that ends today, or else the expenses of issue.
template <bool incomes>
WP_INLINE void add_due_today(const Common& common, const Alike& p, Values& out) {
  if (p.now == 0) {
    if (common.after_premium) return;
    const Expenses& e = common.basis.expenses;
    out.expenses[of_sum] += e.initial_of_sum_assured, out.expenses[of_policy] += e.initial;
    out.expenses[of_premium] += where(p.premium_term > 0, splat(e.initial_of_premium));
    return;
  }
  const Vec now = splat(p.now);
  const auto due = [&](int unit) WP_LAMBDA {
    Vec paid = where(now <= p.term, p.paid(on_survival, unit, p.now - 1)) +
               where(now == p.term, p.paid(at_maturity, unit, p.now - 1));
    if (incomes && p.product->pays_in_arrears())
      paid += where(now > p.income_from,
                    p.product->level_income(unit) / (double(p.income_frequency) * p.rise));
    return paid;
  };
  out.guaranteed[of_sum] += due(of_sum), out.guaranteed[of_bonus] += due(of_bonus),
      out.guaranteed[of_premium] += due(of_premium);
  out.bonus[of_sum] += where(p.with_profits, common.floating_today * due(of_bonus));
}

// Each lane of `out` is a whole value. Those for a debt are not set.
template <Living living, bool incomes, Scope scope, class Reserves>
WP_INLINE void present_values(const Common& common, const Alike& p, const DeathRates& q,
                              const Reserves& reserves, Values& out) {
  constexpr bool usual = scope == Scope::usual, rare = scope == Scope::rare;
  const Assumptions& basis = common.basis;
  const Interest& interest = *basis.interest;
  const BonusLevels& levels = common.levels;
  const Product& product = *p.product;
  const Leavers *const leavers = basis.leavers, *const paid_leavers = common.paid_leavers;
  const double* const prices = basis.per_policy ? basis.per_policy->level : no_rows[0];
  const double* const claim_prices = basis.per_claim ? basis.per_claim->level : no_rows[0];
  const bool yearly = p.frequency == 1 && !common.on_anniversary,
             arrears = product.pays_in_arrears();
  const double last_instalment = 1.0 / p.income_frequency;

  const Vec lapses_end = incomes ? p.income_from : p.term;
  const Vec end = incomes && product.defers_income() ? splat(max_years) : p.term;
  const int cover_end = incomes && product.pays_cover() ? p.longest_term() : 0;
  const int survival_from = min(product.first_year[on_survival], p.shortest_term() - 1);
  const int lapsing_end =
      leavers && (!incomes || product.defers_income()) ? p.longest_term() - 1 : 0;

  Survivors<living, incomes> lives(p, q);
  const DatedDiscount discount(interest, p.fraction);
  if (common.on_anniversary) lives.staying = where(double(p.now) < end, lives.staying);
  Vec discounts[max_years + 4];
  discount.fill(q.end - p.now, discounts);
  const Timing premium_dates = common.premiums, income_dates = common.income;
  Vec benefits[multiple_count] = {}, annuity{}, income{}, upkeep{}, claims{}, in_force{};
  FutureBonuses bonuses, on_income, on_upkeep;
  Vec last_discount = common.on_anniversary && !common.after_premium ? 1 / discount.scale : Vec{};
  Vec level = splat(1), year = splat(p.now);
  std::ptrdiff_t j = 0, before = 0, t = p.now;
  // In the usual build, benefits[of_sum] is only what that has above the bonus's.
  Vec on_bonus;
  const auto share_bonus = [&](const ByYear* attaching) WP_LAMBDA {
    benefits[of_bonus] += on_bonus, bonuses.add(on_bonus, attaching, j);
  };
  const auto pay = [&](Flow flow, Vec value, const ByYear* attaching, auto multiple) WP_LAMBDA {
    const Vec whole = multiple(of_bonus);
    on_bonus = rare || flow == death_flow ? exactly(value * whole) : on_bonus + value * whole;
    if (!usual) benefits[of_sum] += value * multiple(of_sum);
    if (rare) benefits[of_premium] += value * multiple(of_premium), share_bonus(attaching);
  };
  const auto pay_deaths = [&](Vec dying) WP_LAMBDA {
    pay(death_flow, dying, levels.during,
        [&](int unit) WP_LAMBDA { return p.paid(on_death, unit, t); });
    if (rare && product.claims_on_death(t)) claims += dying * claim_prices[j + 1];
  };

  // The loop counts all the current year's deaths, so those before today are taken off.
  if (!incomes || t < cover_end) {
    Survivors<living, incomes> first = lives;
    first.begin(t, year);
    const Vec *const c = first.cover.of, f = p.fraction;
    pay_deaths(where(year < p.term, discounts[0] * first.staying * f * (c[1] + f * c[2])));
    if (!rare) share_bonus(levels.during);
  }

  const auto add_year = [&]<Stage stage>() WP_LAMBDA {
    constexpr bool settled = stage == Stage::settled, steady = stage != Stage::any;
    lives.template begin<settled>(t, year);
    const Vec next = year + 1, opening = last_discount * lives.staying;
    const Vec closing = (last_discount = discounts[j]) * lives.staying;
    const auto instalments = [&](const Chance& chance, Timing timing) WP_LAMBDA {
      const auto of = [&](const ByYear* rows, std::ptrdiff_t place) WP_LAMBDA {
        return instalments_of<living>(chance, [&](int k) WP_LAMBDA { return rows[k][place]; });
      };
      return closing * of(timing.late, j) + opening * of(timing.early, before);
    };

    if (steady ? stage == Stage::paying : t < p.paying_end) {
      const Vec paid =
          yearly ? exactly(opening * lives.cover.of[0]) : instalments(lives.cover, premium_dates);
      annuity += where(year < p.premium_term, paid);
    }
    const Vec entering = opening * lives.in_force.of[0];
    upkeep += entering * prices[j];
    if (rare) in_force += entering, on_upkeep.add(entering, levels.during, j);

    Vec dying;
    if (incomes) on_bonus = Vec{};
    if (!incomes || (!settled && t < cover_end)) {
      const Vec covered = incomes ? where(year < p.term, closing) : closing;
      const Vec* const c = lives.cover.of;
      pay_deaths(dying = exactly(covered * (living == Living::one ? -c[1] : -c[1] - c[2])));
      if (!steady && t >= survival_from) {
        const Vec surviving = covered * at_year_end<living>(lives.cover);
        const Mask matures = next == p.term;
        pay(survival_flow, surviving, levels.closing, [&](int unit) WP_LAMBDA {
          return p.paid(on_survival, unit, t) + where(matures, p.paid(at_maturity, unit, t));
        });
        if (rare && product.pays(at_maturity))
          claims += where(matures, surviving * claim_prices[j + 1]);
      }
    }
    if constexpr (incomes) {
      const Mask begun = settled ? ~Mask{} : year >= p.income_from;
      const Vec rate = where(begun, level);
      Vec within = instalments(lives.income, income_dates);
      if (arrears) {
        const Vec last = exactly(closing * at_year_end<living>(lives.income) * last_instalment);
        within += last;
        if (rare)
          on_income.add(rate * last, levels.closing, j),
              on_income.add(-rate * last, levels.during, j);
      }
      const Vec paid = exactly(rate * within);
      income += paid, on_income.add(paid, levels.during, j);
      level = begun ? level * p.rise : level;
    }

    Vec going_on = steady ? splat(1) : where(next < end, splat(1));
    if (!settled && (steady ? leavers != nullptr : t < lapsing_end)) {
      const Mask lapses = steady ? ~Mask{} : next < lapses_end;
      going_on = lapses ? splat(leavers->stay[t]) : going_on;
      if (paid_leavers) {
        const Vec surviving = incomes || living == Living::either
                                  ? closing * at_year_end<living>(lives.in_force)
                                  : closing - dying;
        const Vec leaving = surviving * where(lapses, splat(leavers->paid[t]));
        // With no premiums to come the floor is idle, but for rounding in a sum over lives.
        constexpr bool whole = stage == Stage::paid_up && living != Living::either;
        const auto cash = [&](int unit) WP_LAMBDA {
          return whole ? reserves.benefit(unit, t) : reserves.surrender(unit, t);
        };
        pay(surrender_flow, leaving, levels.vested, cash);
        if (usual && !whole) benefits[of_sum] += leaving * (cash(of_sum) - cash(of_bonus));
      }
    }
    if (!rare && !settled) share_bonus(levels.during);
    lives.end(t, going_on);
    year = next;
    before = j++, ++t;
  };
  int unsettled = q.end;
  if (incomes && (product.defers_income() || p.shortest_term() == for_life))
    unsettled = min(max(max(int(largest(p.guarantee_end)), cover_end), p.paying_end), q.end);
  if constexpr (!incomes && !rare) {
    const int steady_end = min(survival_from, q.end), paying_end = min(steady_end, p.paying_end);
    while (t < paying_end) add_year.template operator()<Stage::paying>();
    while (t < steady_end) add_year.template operator()<Stage::paid_up>();
  }
  while (t < unsettled) add_year.template operator()<Stage::any>();
  while (incomes && t < q.end) add_year.template operator()<Stage::settled>();

  if (usual) benefits[of_sum] += benefits[of_bonus];
  if (incomes) {
    const double of_bonuses = product.level_income(of_bonus);
    benefits[of_sum] += income * product.level_income(of_sum),
        benefits[of_bonus] += income * of_bonuses;
    bonuses.on_sum += of_bonuses * on_income.on_sum,
        bonuses.on_bonus += of_bonuses * on_income.on_bonus;
  }
  const Vec scale = discount.scale, sharing = where(p.with_profits, scale), none{};
  annuity = exactly(annuity * scale);
  if (common.after_premium) annuity -= premium_due_today<living, incomes>(common, p, q);
  out.guaranteed[of_sum] = scale * benefits[of_sum],
  out.guaranteed[of_bonus] = scale * benefits[of_bonus];
  out.guaranteed[of_premium] = rare ? scale * benefits[of_premium] : none;
  out.bonus[of_sum] = sharing * bonuses.on_sum, out.bonus[of_bonus] = sharing * bonuses.on_bonus;
  out.expenses[of_sum] = out.expenses[of_bonus] = none;
  out.expenses[of_premium] = basis.expenses.of_premium * (out.annuity = annuity);
  out.expenses[of_policy] = scale * upkeep * inflated(basis.per_policy, -p.fraction);
  if (rare) {
    out.expenses[of_sum] =
        basis.expenses.of_benefit * (scale * in_force + sharing * on_upkeep.on_sum);
    out.expenses[of_bonus] =
        basis.expenses.of_benefit * (scale * in_force + sharing * on_upkeep.on_bonus);
    out.expenses[of_policy] += scale * claims * inflated(basis.per_claim, -p.fraction);
  }
  if (common.on_anniversary) add_due_today<incomes>(common, p, out);
}

}  // namespace wp::WP_ISA
