// A vector of policies of one Group, and their lives' rates of death.
#pragma once

#include "kernels/holdings.hpp"
#include "kernels/status.hpp"
#include "kernels/transpose.hpp"

namespace wp::WP_ISA {

// Whose survival keeps a policy going. `either` is any weighted sum of the three Alive.
enum class Living { one, both, either };

// How much a build of the loops allows for. Only the `rare` one has refunds of premium, expenses
// for each claim or in proportion to the benefit, and a bonus that differs among a year's payments.
// In the `usual` one no multiple changes, and the bonus is paid just as the sum assured is.
enum class Scope { usual, plain, rare };

// How many of the amounts have multiples of their own.
constexpr int units_in(Scope scope) { return int(scope) + 1; }

// What is true of every lane in a policy year, so that its loop can leave out the rest. A lane's
// figures must not depend on this, even in their last bits.
enum class Stage {
  any,
  paying,   // no term ends, and nothing is paid on survival
  paid_up,  // the same, and no more premiums fall due
  settled   // there is just an income for life, with no guarantee
};

struct Alike {
  template <Living living, bool incomes>
  WP_INLINE void take(const Holdings& holdings, int first_holding) {
    lane = holdings.policies + first_holding;
    const Four money = transposed([&](int i, int first) WP_LAMBDA {
      return load_piece(reinterpret_cast<const double*>(lane + i) + first);
    });
    sum_assured = money.a, bonus = money.b, premium = money.c, fraction = money.d;
    const Mask terms =
        (Mask)by_lane([&](int i) WP_LAMBDA { return __builtin_bit_cast(double, lane[i].terms); });
    repeats = !incomes && !any(terms != own_terms_), own_terms_ = terms;
    const auto byte = [&](int offset) WP_LAMBDA {
      const int shift = 8 * (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? offset : 7 - offset);
      return whole_number(terms >> shift & 255);
    };
    term = byte(offsetof(OwnTerms, term)), premium_term = byte(offsetof(OwnTerms, premium_term));
    paying_end = frequency > 0 ? int(largest(premium_term)) : 0;
    with_profits = byte(offsetof(OwnTerms, with_profits)) != 0;
    if constexpr (incomes) {
      const auto of = [&](double IncomeTerms::* name) WP_LAMBDA {
        return by_lane([&](int i) WP_LAMBDA { return holdings.incomes[first_holding + i].*name; });
      };
      income_from = product->defers_income() ? term : Vec{};
      guarantee_end = income_from + byte(offsetof(OwnTerms, guaranteed_years));
      rise = 1 + of(&IncomeTerms::escalation);
      if (living == Living::either) second_share = of(&IncomeTerms::second_share);
    }
  }

  WP_INLINE int shortest_term() const { return lane[0].terms.term; }
  WP_INLINE int longest_term() const { return lane[lanes - 1].terms.term; }

  WP_INLINE WeightsOf<Vec> weights(int alive) const {
    return weights_of(status, second_share, alive);
  }

  // The multiple of an amount that an event pays in policy year t.
  WP_INLINE Vec paid(Event event, int unit, std::ptrdiff_t t) const {
    const Vec multiple = splat(product->multiple[event][unit][t]);
    return unit == of_premium ? multiple * min(splat(t + 1), max(premium_term, splat(1)))
                              : multiple;
  }

  // The same in all lanes.
  const Product* product;
  Status status;
  int now, frequency, income_frequency;  // as in a Group

  const Holding* lane;
  Vec sum_assured, bonus, premium, fraction, term, premium_term;
  int paying_end;  // the policy year from which no lane pays a premium
  Mask with_profits;
  Vec income_from, guarantee_end, rise, second_share{};
  bool repeats;  // whether each lane has the same contract as it had before

 private:
  Mask own_terms_{};
};

struct DeathRates {
  // From that policy year, until nothing more can be paid.
  template <Living living, bool incomes>
  WP_INLINE void fill(const Assumptions& basis, const Alike& p, int from) {
    constexpr int lives = living == Living::one ? 1 : 2;
    const auto life_of = [&](int k, int i) WP_LAMBDA {
      return k ? p.lane[i].terms.second : p.lane[i].terms.first;
    };
    const double* rows[lives][lanes];
    const auto for_lives = [&](auto visit) WP_LAMBDA {
#pragma GCC unroll 16
      for (int n = 0; n < lives * lanes; ++n) {
        const Life life = life_of(n / lanes, n % lanes);
        visit(rows[n / lanes][n % lanes], *basis.tables[life.table], life.age);
      }
    };
    for_lives([](const double*& row, const Table& table, int age)
                  WP_LAMBDA { row = table.rates[age]; });
    end = incomes && p.product->defers_income() ? max_years : min(p.longest_term(), max_years);
    if (end == max_years) {
      int lived = incomes ? int(largest(p.guarantee_end)) : 0;
      for_lives([&](const double*, const Table& table, int age)
                    WP_LAMBDA { lived = max(lived, table.years[age]); });
      end = min(end, lived);
    }
    end = max(end, p.now + 1);  // a policy may end today
#pragma GCC unroll 2
    for (int k = 0; k < lives; ++k) {
      for (int t = from; t < end && basis.improves; ++t) {
        of[k][t] = by_lane([&](int i) WP_LAMBDA {
          const Life life = life_of(k, i);
          return basis.tables[life.table]->rate(life.age, p.now, t);
        });
      }
      for (int t = from; t < end && !basis.improves; t += 4) {
        const Four q = transposed([&](int i, int first)
                                      WP_LAMBDA { return load_piece(rows[k][i] + t + first); });
        of[k][t] = q.a, of[k][t + 1] = q.b, of[k][t + 2] = q.c, of[k][t + 3] = q.d;
      }
    }
  }

  // The chance that one life, or both, live through policy year t.
  template <Living living>
  WP_INLINE Vec survive(std::ptrdiff_t t, int life = 0) const {
    return living == Living::one ? 1 - of[life][t] : (1 - of[0][t]) * (1 - of[1][t]);
  }

  int end;
  Vec of[2][max_years + 4];  // by life and policy year
};

// What the instalments of a policy year are worth, with row(p) as in a Timing.
template <Living living, class Row>
WP_INLINE Vec instalments_of(const Chance& chance, Row row) {
  const Vec value = chance.of[0] * row(0) + chance.of[1] * row(1);
  return living == Living::one ? value : value + chance.of[2] * row(2);
}

template <Living living>
WP_INLINE Vec at_year_end(const Chance& chance) {
  return instalments_of<living>(chance, [](int) WP_LAMBDA { return 1.0; });
}

}  // namespace wp::WP_ISA
