// The net premium reserves of a vector of policies, for their surrender values. They go back from
// the last year, for each set of lives in turn:
//
//   benefit(t) = v (q death(t) + p (survival(t) + benefit(t + 1)))
//   annuity(t) = premiums(t) + v p annuity(t + 1)
#pragma once

#include "kernels/alike.hpp"
#include "kernels/net_reserves.hpp"

namespace wp::WP_ISA {

template <Living living, bool incomes, int units>
class AlikeReserves {
 public:
  // The first policy year whose rates the values depend on, and that the columns do not cover.
  WP_INLINE static int first_year(const Leavers& leavers, const Alike& p) {
    const bool commutes = living == Living::one && units < multiple_count &&
                          !leavers.surrender->improves && p.now < FirstYears::most &&
                          p.product->level_from == 0 && !p.product->pays(on_survival);
    return commutes || p.paying_end == 0 ? p.now : 0;
  }

  // `q` is on the leavers' basis, `from` that year. Years from `q.end` to `to` have no reserve.
  WP_INLINE void fill(const Leavers& leavers, const Alike& p, const DeathRates& q, int from,
                      int to) {
    const Interest& interest = *leavers.surrender->interest;
    Vec vesting[3] = {};
    if constexpr (incomes) value_incomes(interest, p, q, vesting);
    const int end = incomes ? min(q.end, p.longest_term()) : q.end;
    for (int t = max(end, p.now); t < min(to, p.longest_term()); ++t) after_[t] = Values{};

    Values all{};
    if constexpr (living == Living::either) {
      go_back<first_alive>(interest, p, q, from, end, vesting[0], all);
      go_back<second_alive>(interest, p, q, from, end, vesting[1], all);
    }
    go_back<living == Living::one ? first_alive : both_alive>(
        interest, p, q, from, end, vesting[living == Living::one ? 0 : 2], all);
    if (living == Living::one && from > 0 && p.paying_end > 0) go_to_entry(leavers, p, all);
    const Vec per_annuity = where(all.annuity > 0, 1 / all.annuity);
    net_premium_[of_sum] = (all.benefit[of_sum] + leavers.zillmer) * per_annuity;
    net_premium_[of_premium] = all.benefit[units - 1] * per_annuity;
  }

  // At the end of policy year t, before the share that the office pays.
  WP_INLINE Vec surrender(int unit, std::ptrdiff_t t) const {
    return unit == of_bonus
               ? benefit(unit, t)
               : surrender_value(benefit(unit, t), net_premium_[unit], after_[t].annuity);
  }
  // The same, before any premiums are taken off.
  WP_INLINE Vec benefit(int unit, std::ptrdiff_t t) const {
    return after_[t].benefit[min(unit, units - 1)];
  }

 private:
  struct Values {
    Vec benefit[units], annuity;
  };

  // Of a deferred income of 1 as it begins, for each set of lives that may then be alive.
  WP_INLINE static void value_incomes(const Interest& interest, const Alike& p, const DeathRates& q,
                                      Vec* values) {
    const double v = interest.discount[0][0];
    const bool arrears = p.product->pays_in_arrears();
    const Timing& timing = (arrears ? interest.inner : interest.instalments)[p.income_frequency][0];
    double rows[3];
    for (int k = 0; k < 3; ++k)
      rows[k] = v * ((timing.late ? timing.late[k][0] : 0) + double(arrears) / p.income_frequency);
    const auto row = [&](int k) WP_LAMBDA { return rows[k]; };

    const int from = p.shortest_term();
    Vec worth = splat(1), alive[2] = {splat(1), splat(1)}, year = splat(from);
    const Vec growth = v * p.rise;
    const auto add = [&]<bool settled>(int t) WP_LAMBDA {
      const Mask begun = settled ? ~Mask{} : year >= p.income_from;
      Chance lives[2];
      for (int k = 0; k < (living == Living::one ? 1 : 2); ++k) {
        const Vec rate = where(begun, q.of[k][t]);
        lives[k] = Chance::living(alive[k], rate), alive[k] *= 1 - rate;
        if (!settled && (k == 0 || guaranteed_lives(p.status) == both_alive))
          lives[k] = lives[k].unless(year < p.guarantee_end, splat(1));
      }
      const Vec weight = where(begun, worth);
      values[0] += weight * instalments_of<Living::one>(lives[0], row);
      if (living != Living::one) {
        values[1] += weight * instalments_of<Living::one>(lives[1], row);
        values[2] += weight * instalments_of<living>(lives[0] * lives[1], row);
      }
      worth = begun ? worth * growth : worth;
    };
    int t = from;
    for (const int settled = min(int(largest(p.guarantee_end)), q.end); t < settled; ++t, year += 1)
      add.template operator()<false>(t);
    for (; t < q.end; ++t) add.template operator()<true>(t);
  }

  // Adds the values that depend on those lives. A life that cannot reach a year adds nothing to it.
  template <int alive>
  WP_INLINE void go_back(const Interest& interest, const Alike& p, const DeathRates& q, int from,
                         int end, Vec vesting, Values& all) {
    constexpr bool weighted = living == Living::either;
    constexpr Living lives = alive == both_alive ? Living::both : Living::one;
    const Product& product = *p.product;
    const WeightsOf<Vec> weights = p.weights(alive);
    const Vec cover = weighted ? weights.cover : splat(1);
    if (weighted) vesting = vesting * weights.income;
    const double v = interest.discount[0][0];
    const ByYear* const timing = interest.instalments[max(p.frequency, 1)][0].late;
    const double rows[] = {v * timing[0][0], v * timing[1][0], v * timing[2][0]};
    const int last_paid = p.shortest_term() - 1, now = p.now;
    const int survival_from = min(product.first_year[on_survival], last_paid);

    constexpr bool level = units == 1;  // as the usual build has it
    const Vec level_cover = cover * v * p.paid(on_death, of_sum, 0);

    Values own{};
    std::ptrdiff_t t = end - 1;
    Vec year = splat(t);
    // Past years matter only to the net premium, which buys no bonus.
    const auto go_over = [&]<Stage stage, bool past = false>() WP_LAMBDA {
      const auto life = [&](int k) WP_LAMBDA { return Chance::living(splat(1), q.of[k][t]); };
      const Chance chance = alive == both_alive ? life(0) * life(1) : life(alive == second_alive);
      const Vec dying = lives == Living::one ? -chance.of[1] : -chance.of[1] - chance.of[2];
      const Vec surviving = q.survive<lives>(t, alive == second_alive);
      const Mask runs = past || stage != Stage::any ? ~Mask{} : year < p.term;
      if (!past) {
        const auto keep = [&](Vec& place, Vec value) WP_LAMBDA {
          const Vec reached = where(surviving > 0, value);
          place = weighted && alive != first_alive ? place + reached : reached;
        };
        for (int unit = 0; unit < units; ++unit) keep(after_[t].benefit[unit], own.benefit[unit]);
        keep(after_[t].annuity, own.annuity);
      }
      const Vec claims = where(runs, level ? dying : cover * v * dying),
                survivors = where(runs, v * surviving);
#pragma GCC unroll 3
      for (int unit = 0; unit < units; ++unit) {
        if (past && unit == of_bonus) continue;
        Vec& benefit = own.benefit[unit];
        if (stage == Stage::any && t >= survival_from) {
          Vec maturity = cover * p.paid(at_maturity, unit, t);
          if (incomes && unit != of_premium) maturity += vesting * product.level_income(unit);
          benefit +=
              exactly(cover * p.paid(on_survival, unit, t)) + where(year + 1 == p.term, maturity);
        }
        benefit = survivors * benefit +
                  exactly(claims * (level ? level_cover : p.paid(on_death, unit, t)));
      }
      if (stage == Stage::any ? t >= p.paying_end : stage == Stage::paid_up) return;
      const Vec paid = instalments_of<lives>(chance, [&](int k) WP_LAMBDA { return rows[k]; });
      own.annuity = survivors * own.annuity + where(year < p.premium_term, cover * paid);
    };
    const int steady_end = max(now, survival_from), paying_end = max(now, p.paying_end);
    for (; t >= steady_end; --t, year -= 1) go_over.template operator()<Stage::any>();
    for (; t >= paying_end; --t) go_over.template operator()<Stage::paid_up>();
    year = splat(t);
    for (; t >= now; --t, year -= 1) go_over.template operator()<Stage::paying>();
    for (; t >= from; --t, year -= 1) go_over.template operator()<Stage::any, true>();
    for (int unit = 0; unit < units; ++unit) all.benefit[unit] += own.benefit[unit];
    all.annuity += own.annuity;
  }

  // From today's anniversary, in one step.
  WP_INLINE static void go_to_entry(const Leavers& leavers, const Alike& p, Values& all) {
    const Four past = transposed([&](int i, int first) WP_LAMBDA {
      const Life life = p.lane[i].terms.first;
      return load_piece(
          reinterpret_cast<const double*>(&(*leavers.first_years[life.table])[life.age][p.now]) +
          first);
    });
    const Vec survivor = past.a, cover = past.b, lives = past.c;
    const Interest& interest = *leavers.surrender->interest;
    const ByYear* const timing = interest.instalments[p.frequency][0].late;
    all.benefit[of_sum] = survivor * all.benefit[of_sum] + cover * p.paid(on_death, of_sum, 0);
    all.annuity = survivor * all.annuity + lives * (interest.discount[0][0] * timing[0][0]) -
                  cover * timing[1][0];
  }

  Vec net_premium_[multiple_count] = {};
  Values after_[max_years];  // each policy year
};

}  // namespace wp::WP_ISA
