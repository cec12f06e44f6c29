// Bonus-reserve values with policies in the lanes, a policy year at a time. The payments are those
// of payments.hpp, under annual timing.
#include "kernels/alike_reserves.hpp"
#include "kernels/dates.hpp"

namespace wp::WP_ISA {
namespace {

constexpr ByYear no_rows[Timing::powers] = {};
constexpr BonusLevels no_bonus{};

WP_INLINE Timing or_zeros(Timing timing) {
  return {timing.late ? timing.late : no_rows, timing.early ? timing.early : no_rows};
}

// What the vectors of a group have in common.
struct Common {
  const Assumptions& basis;
  const BonusLevels& levels;
  Timing premiums, income;
  int premiums_paid;            // this year
  const Leavers* paid_leavers;  // null unless they get a surrender value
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
  WP_INLINE void begin(int t, Vec year) {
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
  WP_INLINE void end(int t, Vec share) { staying *= apart ? share : share * q_.survive<living>(t); }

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
  WP_INLINE void add(Vec value, const ByYear* levels, int j) {
    on_sum += value * levels[of_sum][j], on_bonus += value * levels[of_bonus][j];
  }
  WP_INLINE Vec of(const Alike& p) const {
    return where(p.with_profits, p.sum_assured * on_sum + p.bonus * on_bonus);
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

// The outputs after the reserve.
template <Living living, bool incomes, Scope scope, class Reserves>
WP_INLINE Four present_values(const Common& common, const Alike& p, const DeathRates& q,
                              const Reserves& reserves, bool after_premium) {
  constexpr bool usual = scope == Scope::usual, rare = scope == Scope::rare;
  const Assumptions& basis = common.basis;
  const Interest& interest = *basis.interest;
  const BonusLevels& levels = common.levels;
  const Product& product = *p.product;
  const Leavers *const leavers = basis.leavers, *const paid_leavers = common.paid_leavers;
  const double* const prices = basis.per_policy ? basis.per_policy->level : no_rows[0];
  const double* const claim_prices = basis.per_claim ? basis.per_claim->level : no_rows[0];
  const bool arrears = product.pays_in_arrears();
  const double last_instalment = 1.0 / p.income_frequency;

  const Vec lapses_end = incomes ? p.income_from : p.term;
  const Vec end = incomes && product.defers_income() ? splat(max_years) : p.term;
  const int cover_end = incomes && product.pays_cover() ? p.longest_term() : 0;
  const int survival_from = min(product.first_year[on_survival], p.shortest_term() - 1);
  const int lapsing_end =
      leavers && (!incomes || product.defers_income()) ? p.longest_term() - 1 : 0;

  Survivors<living, incomes> lives(p, q);
  const DatedDiscount discount(interest, p.fraction);
  Vec discounts[max_years];
#pragma GCC unroll 2
  for (int j = 0; j < q.end - p.now; ++j) discounts[j] = discount(j);
  const Timing premium_dates = common.premiums, income_dates = common.income;
  Vec benefits[multiple_count] = {}, annuity{}, income{}, upkeep{}, claims{}, in_force{};
  FutureBonuses bonuses, on_income, on_upkeep;
  // The current year's deaths before today do not count.
  Vec to_come[] = {1 - p.fraction, 1 - p.fraction * p.fraction};
  Vec last_discount{}, level = splat(1), year = splat(p.now);
  std::ptrdiff_t j = 0, t = p.now;
  // A year is `settled` if every lane has just an income for life, with no guarantee.
  const auto add_year = [&]<bool settled>() WP_LAMBDA {
    lives.template begin<settled>(t, year);
    const Vec next = year + 1, opening = last_discount * lives.staying;
    const Vec closing = (last_discount = discounts[j]) * lives.staying;
    const auto instalments = [&](const Chance& chance, Timing timing) WP_LAMBDA {
      const auto of = [&](const ByYear* rows, std::ptrdiff_t place) WP_LAMBDA {
        return instalments_of<living>(chance, [&](int k) WP_LAMBDA { return rows[k][place]; });
      };
      return closing * of(timing.late, j) + opening * of(timing.early, j - (j > 0));
    };
    // In the usual build, benefits[of_sum] is only what that has above the bonus's.
    Vec on_bonus;
    const auto pay = [&](Flow flow, Vec value, const ByYear* attaching, auto multiple) WP_LAMBDA {
      if (usual) {
        const Vec whole = multiple(of_bonus);
        on_bonus = flow == death_flow ? exactly(value * whole) : on_bonus + value * whole;
        if (flow == surrender_flow) benefits[of_sum] += value * (multiple(of_sum) - whole);
        return;
      }
      benefits[of_sum] += value * multiple(of_sum), on_bonus = value * multiple(of_bonus);
      if (rare) benefits[of_premium] += value * multiple(of_premium);
      benefits[of_bonus] += on_bonus, bonuses.add(on_bonus, attaching, j);
    };

    if (!settled && t < p.paying_end)
      annuity += where(year < p.premium_term, instalments(lives.cover, premium_dates));
    const Vec entering = opening * lives.in_force.of[0];
    upkeep += entering * prices[j];
    if (rare) in_force += entering, on_upkeep.add(entering, levels.during, j);

    if (!incomes || (!settled && t < cover_end)) {
      const Vec covered = incomes ? where(year < p.term, closing) : closing;
      const Vec* const c = lives.cover.of;
      const Vec dying = covered * (living == Living::one ? -c[1] * to_come[0]
                                                         : -c[1] * to_come[0] - c[2] * to_come[1]);
      pay(death_flow, dying, levels.during,
          [&](int unit) WP_LAMBDA { return p.paid(on_death, unit, t); });
      if (rare && product.claims_on_death(t)) claims += dying * claim_prices[j + 1];
      if (t >= survival_from) {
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
      const Vec rate = where(begun, level), paid = rate * instalments(lives.income, income_dates);
      income += paid, on_income.add(paid, levels.during, j);
      if (arrears) {
        const Vec last = rate * last_instalment * closing * at_year_end<living>(lives.income);
        income += last, on_income.add(last, levels.closing, j);
      }
      level = begun ? level * p.rise : level;
    }

    Vec going_on = settled ? splat(1) : where(next < end, splat(1));
    if (!settled && t < lapsing_end) {
      const Mask lapses = next < lapses_end;
      going_on = lapses ? splat(leavers->stay[t]) : going_on;
      if (paid_leavers) {
        pay(surrender_flow,
            closing * at_year_end<living>(lives.in_force) * where(lapses, splat(leavers->paid[t])),
            levels.vested, [&](int unit) WP_LAMBDA { return reserves.surrender(unit, t); });
      }
    }
    if (usual) benefits[of_bonus] += on_bonus, bonuses.add(on_bonus, levels.during, j);
    lives.end(t, going_on);
    year = next, to_come[0] = to_come[1] = splat(1);
    ++j, ++t;
  };
  int unsettled = q.end;
  if (incomes && (product.defers_income() || p.shortest_term() == for_life))
    unsettled = min(max(max(int(largest(p.guarantee_end)), cover_end), p.paying_end), q.end);
  while (t < unsettled) add_year.template operator()<false>();
  while (incomes && t < q.end) add_year.template operator()<true>();

  annuity *= discount.scale;
  if (after_premium) annuity -= premium_due_today<living, incomes>(common, p, q);
  const Vec premiums = p.premium * annuity;
  if (usual) benefits[of_sum] += benefits[of_bonus];
  Vec guaranteed = p.sum_assured * benefits[of_sum] + p.bonus * benefits[of_bonus];
  Vec future = bonuses.of(p), expenses = upkeep * inflated(basis.per_policy, -p.fraction);
  if (incomes) {
    const double of_bonuses = product.level_income(of_bonus);
    guaranteed += income * (p.sum_assured * product.level_income(of_sum) + p.bonus * of_bonuses);
    future += of_bonuses * on_income.of(p);
  }
  if (rare) {
    guaranteed += p.premium * benefits[of_premium];
    expenses +=
        claims * inflated(basis.per_claim, -p.fraction) +
        basis.expenses.of_benefit * (in_force * (p.sum_assured + p.bonus) + on_upkeep.of(p));
  }
  return {discount.scale * guaranteed, discount.scale * future,
          discount.scale * expenses + basis.expenses.of_premium * premiums, premiums};
}

template <Living living, bool incomes, Scope scope>
void value_group(const Valuation& job, const Common& common, const Alike& shared,
                 const Holdings& holdings, const double* counts, const Figures& out) {
  Alike p = shared;
  DeathRates q, on_surrender;
  AlikeReserves<living, incomes, units_in(scope)> reserves;
  const Leavers* const leavers = common.paid_leavers;
  const bool shares_rates = leavers && job.basis->surrenders_on_own_tables;
  for (int first = holdings.begin; first < holdings.end; first += lanes) {
    p.take<living, incomes>(holdings, first);
#pragma GCC unroll 8
    for (int i = 0; i < lanes; ++i) __builtin_prefetch(p.lane + 3 * lanes + i);
    const int first_year = p.paying_end > 0 ? 0 : p.now;  // that surrender values depend on
    q.fill<living, incomes>(*job.basis, p, shares_rates ? first_year : p.now);
    if (leavers) {
      if (!shares_rates) on_surrender.fill<living, incomes>(*leavers->surrender, p, first_year);
      reserves.fill(*leavers, p, shares_rates ? q : on_surrender, q.end);
    }

    Four v =
        present_values<living, incomes, scope>(common, p, q, reserves, job.method.after_premium);
    if (counts) {
      const Vec n = by_lane([&](int i) WP_LAMBDA { return counts[p.lane[i].row]; });
      v = {n * v.a, n * v.b, n * v.c, n * v.d};
    }
    Record records[lanes];
    store_rows(v, records[0].of);
#pragma GCC unroll 8
    for (int i = 0; i < lanes; ++i) {
      Record* const own = out.records + p.lane[i].slot;
      *own = records[i], __builtin_prefetch(own + 6, 1);
    }
  }
}

using Loop = decltype(&value_group<Living::one, false, Scope::plain>);

template <bool incomes, Scope scope>
Loop loop_for(Status status) {
  return status == Status::single_life   ? value_group<Living::one, incomes, scope>
         : status == Status::first_death ? value_group<Living::both, incomes, scope>
                                         : value_group<Living::either, incomes, scope>;
}

}  // namespace

void value_in_lanes(const Valuation& job, Holdings holdings, const Amounts& amounts,
                    const Figures& out) {
  const Assumptions& basis = *job.basis;
  const Interest& interest = *basis.interest;
  for (const Group* next = holdings.group; next < holdings.groups_end; ++next) {
    const Group& group = *next;
    Holdings own = holdings;
    own.begin = max(group.begin, holdings.begin), own.end = min(group.end, holdings.end);
    const Product& product = *job.book.products[group.product];
    Alike p;
    p.product = &product, p.status = group.status, p.now = group.duration;
    p.frequency = group.frequency, p.income_frequency = group.income_frequency;
    const bool arrears = product.pays_in_arrears();
    const Common common{
        basis,
        job.bonus ? job.bonus->later : no_bonus,
        or_zeros(group.frequency ? interest.instalments[group.frequency][group.premiums_paid]
                                 : Timing{}),
        or_zeros((arrears ? interest.inner
                          : interest.instalments)[group.income_frequency][group.incomes_paid]),
        group.premiums_paid,

        group.surrenders && basis.leavers && basis.leavers->surrender ? basis.leavers : nullptr};
    const bool rare = product.refunds_premiums || basis.per_claim || basis.expenses.of_benefit != 0;
    const bool usual = product.bonus_follows_sum && (!job.bonus || job.bonus->even);
    const auto loop = product.pays_income()
                          ? (rare ? loop_for<true, Scope::rare> : loop_for<true, Scope::plain>)
                      : rare  ? loop_for<false, Scope::rare>
                      : usual ? loop_for<false, Scope::usual>
                              : loop_for<false, Scope::plain>;
    loop(p.status)(job, common, p, own, amounts.count, out);
  }
}

}  // namespace wp::WP_ISA
