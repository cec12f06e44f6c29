#include "kernels/anniversaries.hpp"

#include "kernels/total.hpp"

namespace wp::WP_ISA {
namespace {

// Calls visit(Row, its total).
template <class Visit>
WP_INLINE void for_rows(const Values& values, Visit visit) {
  visit(Listed::of_sums, values.guaranteed[of_sum]);
  visit(Listed::of_bonuses, values.guaranteed[of_bonus]);
  visit(Listed::added_to_sums, values.bonus[of_sum]);
  visit(Listed::added_to_bonuses, values.bonus[of_bonus]);
  visit(Listed::upkeep, values.expenses[of_policy]);
}

// Everything but the premiums, with the death claims apart.
struct YearEnds {
  WP_INLINE void pay(Flow flow, Amount unit, int later, Vec value) {
    if (flow != premium_flow) (flow == death_flow ? deaths : others).pay(flow, unit, later, value);
  }
  WP_INLINE void bonus(Flow flow, Attaching attaching, int later, Vec value, Vec timed) {
    (flow == death_flow ? deaths : others).bonus(flow, attaching, later, value, timed);
  }

  Total deaths, others;
};

}  // namespace

Anniversaries::Anniversaries(const Valuation& job)
    : dates_(*job.basis, job.bonus, false),
      allowed_(dates_.plain && !job.method.net_premium),
      after_premium_(job.method.after_premium) {
  Contract yearly{};
  yearly.frequency = yearly.income_frequency = 1;
  dates_.set(yearly, 1e-300);
  for (double* row : none_) {
    for (int j = 0; j < job.basis->interest->rows_end(); j += lanes) store(row + j, Vec{});
  }
}

bool Anniversaries::list(const Schedule& schedule, int now) {
  const Benefits& benefits = schedule.benefits;
  const Survival& survival = schedule.survival;
  const Lives& lives = survival.terms[0];
  if (!allowed_ || !benefits.plain || survival.count > 1 || benefits.pays_in_advance ||
      benefits.pays_in_arrears || lives.end <= now) {
    return false;
  }
  const Contract& contract = benefits.contract;
  joint = lives.joint;
  years = lives.end - now;
  paying_years = min(years, contract.premium_term - now);
  frequency = max<int>(contract.frequency, 1);
  reaching = survival.reaching(lives, now, 0);
  rates[0] = survival.rate(0, now), rates[1] = lives.joint ? survival.rate(1, now) : 0;
  const double square = lives.joint ? lives.by_power[2][now] : 0;
  bend = square != 0 ? square / (lives.by_power[1][now] + square) : 0;

  const auto run = [&]<Build build>() WP_LAMBDA {
    for (int j = 0; j < years; j += lanes) {
      const Total none{dates_, dates_.bonus && contract.with_profits, j};
      YearEnds year{none, none};
      pay_years<build>(benefits, schedule.surrender(), lives, dates_, now, j, splat(1), year);
      Vec claims[row_count];
      for_rows(year.deaths.values, [&](int row, Vec value) WP_LAMBDA { claims[row] = value; });
      for_rows(year.others.values, [&](int row, Vec value) WP_LAMBDA {
        store(rows[row] + j, value + claims[row]);
        if (j == 0) deaths[row] = claims[row][0];
      });
      const Mask payable = counting_from(now + j) < double(contract.premium_term);
      for (int p = 0; p < 2 + (build == Build::joint_lives); ++p) {
        store(paying[p] + j, where(payable, load(lives.by_power[p] + now + j)));
        paying[p][j + lanes] = 0;
      }
    }
  };
  lives.joint ? run.operator()<Build::joint_lives>() : run.operator()<Build::one_life>();
  return true;
}

}  // namespace wp::WP_ISA
