// The payments of a cell on one life, with no income, refund or surrender value. All but the
// premiums fall on anniversaries, so they can be listed before any policy's date is known.
#pragma once

#include "kernels/schedule.hpp"
#include "kernels/total.hpp"

namespace wp::WP_ISA {

// For a unit of each amount, on each future anniversary.
struct Listed {
  enum Row { of_sums, of_bonuses, added_to_sums, added_to_bonuses, upkeep, row_count };

  // For a cell that has completed `now` years. The `dates` are just after an anniversary.
  WP_INLINE void list(const Schedule& schedule, const Dates& dates, int now) {
    const Lives& lives = schedule.survival.terms[0];
    const Contract& contract = schedule.benefits.contract;
    years = lives.end - now, paying_years = min(years, contract.premium_term - now);
    reaching = schedule.survival.reaching(lives, now, 0), rate = schedule.survival.rate(0, now);
    for (int j = 0; j < years; j += lanes) {
      const Total none{dates, dates.bonus && contract.with_profits, j};
      YearEnds year{none, none};
      pay_years<Build::one_life>(schedule.benefits, nullptr, lives, dates, now, j, splat(1), year);
      Vec claims[row_count];
      for_rows(year.deaths.values, [&](int row, Vec value) WP_LAMBDA { claims[row] = value; });
      for_rows(year.others.values, [&](int row, Vec value) WP_LAMBDA {
        store(rows[row] + j, value + claims[row]);
        if (j == 0) deaths[row] = claims[row][0];
      });
      const Mask payable = counting_from(now + j) < double(contract.premium_term);
      for (int p = 0; p < 2; ++p) {
        store(paying[p] + j, where(payable, load(lives.by_power[p] + now + j)));
        paying[p][j + lanes] = 0;
      }
    }
  }

  WP_ROWS ByYear rows[row_count];
  ByYear paying[2];  // the chance of paying a premium in each policy year, by power
  int years, paying_years;
  double reaching, rate;     // the chance of reaching the current year, and its rate of death
  double deaths[row_count];  // how much of the first year of each row is death claims

 private:
  // Everything but the premiums, with the death claims apart.
  struct YearEnds {
    WP_INLINE void pay(Flow flow, Amount unit, int later, Vec value) {
      if (flow != premium_flow)
        (flow == death_flow ? deaths : others).pay(flow, unit, later, value);
    }
    WP_INLINE void bonus(Flow flow, Attaching attaching, int later, Vec value, Vec timed) {
      (flow == death_flow ? deaths : others).bonus(flow, attaching, later, value, timed);
    }

    Total deaths, others;
  };

  // Calls visit(Row, its total).
  template <class Visit>
  WP_INLINE static void for_rows(const Values& values, Visit visit) {
    visit(of_sums, values.guaranteed[of_sum]), visit(of_bonuses, values.guaranteed[of_bonus]);
    visit(added_to_sums, values.bonus[of_sum]), visit(added_to_bonuses, values.bonus[of_bonus]);
    visit(upkeep, values.expenses[of_policy]);
  }
};

}  // namespace wp::WP_ISA
