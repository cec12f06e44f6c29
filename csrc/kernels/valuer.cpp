#include "kernels/valuer.hpp"

namespace wp::WP_ISA {
namespace {

// Set one by one, so that the compiler keeps each in a register.
WP_INLINE Values nothing() {
  const Vec zero = splat(0);
  Values values;
#pragma GCC unroll 8
  for (Vec& value : values.guaranteed) value = zero;
#pragma GCC unroll 8
  for (Vec& value : values.expenses) value = zero;
  values.bonus[of_sum] = values.bonus[of_bonus] = values.annuity = zero;
  return values;
}

// Adds the payments up.
struct Total {
  WP_INLINE void begin(int year, Vec) { j = year; }
  WP_INLINE void end(int) {}

  WP_INLINE void pay(Flow flow, Amount unit, int, Vec value) {
    if (flow == premium_flow) values.annuity += value;
    if (flow == expense_flow) values.expenses[unit] += value;
    if (flow != premium_flow && flow != expense_flow) values.guaranteed[unit] += value;
  }

  WP_INLINE void bonus(Flow flow, Attaching attaching, int later, Vec value, Vec timed) {
    pay(flow, of_bonus, later, value);
    if (!with_profits) return;
    const auto add = [&](Amount unit) WP_LAMBDA {
      const Vec added = added_bonus(dates, attaching, unit, j + later, value, timed);
      if (flow == expense_flow) values.expenses[unit] += added;
      if (flow != expense_flow) values.bonus[unit] += added;
    };
    add(of_sum), add(of_bonus);
  }

  const Dates& dates;
  const bool with_profits;
  int j = 0;
  Values values = nothing();
};

// Calls visit(row, its total) for each of the rows of Anniversaries.
template <class Totals, class Visit>
WP_INLINE void for_rows(Totals& values, Visit visit) {
  visit(0, values.guaranteed[of_sum]), visit(1, values.guaranteed[of_bonus]);
  visit(2, values.bonus[of_sum]), visit(3, values.bonus[of_bonus]);
  visit(4, values.expenses[of_policy]);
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

// The premiums, and the other payments from their rows.
struct Discounted {
  WP_INLINE void begin(int j, Vec discount) {
    for_rows(values, [&](int row, Vec& total) WP_LAMBDA {
      Vec payments = load(anniversaries.rows[row] + j);
      if (j == 0) payments -= past_deaths * anniversaries.deaths[row];
      total += payments * discount;
    });
  }
  WP_INLINE void end(int) {}
  WP_INLINE void pay(Flow flow, Amount, int, Vec value) {
    if (flow == premium_flow) values.annuity += value;
  }
  WP_INLINE void bonus(Flow, Attaching, int, Vec, Vec) {}

  const Anniversaries& anniversaries;
  Vec past_deaths;  // the share of the current year's that are past, in the first lane
  Values values = nothing();
};

// The guaranteed payments of the current policy year alone.
struct ThisYear : Total {
  WP_INLINE void pay(Flow flow, Amount unit, int later, Vec value) {
    if (!later) Total::pay(flow, unit, 0, first_lane(value[0]));
  }
  WP_INLINE void bonus(Flow, Attaching, int, Vec, Vec) {}
};

}  // namespace

Valuer::Valuer(const Valuation& job)
    : schedule(job.book, *job.basis),
      job_(job),
      dates_(*job.basis, job.bonus, job.method.after_premium),
      at_entry_(*job.basis, nullptr, false),
      just_after_(*job.basis, job.bonus, false) {}

WP_INLINE void Valuer::keep(const Values& found) {
#pragma GCC unroll 8
  for (int unit = 0; unit < amount_count; ++unit) {
    values.guaranteed[unit] = found.guaranteed[unit];
    if (unit <= of_policy) values.expenses[unit] = found.expenses[unit];
    if (unit <= of_bonus) values.bonus[unit] = found.bonus[unit];
  }
  values.annuity = found.annuity;
  values.expenses[of_premium] =
      found.expenses[of_premium] + job_.basis->expenses.of_premium * found.annuity;
  if (job_.method.preliminary_term) {
    first_year_annuity_ = now == 0 ? first_year(dates_).annuity : Vec{};
  }
}

void Valuer::value(double fraction, bool with_benefits_due) {
  const Contract& contract = schedule.benefits.contract;
  dates_.set(contract, fraction);
  Total total{dates_, dates_.bonus && contract.with_profits};
  schedule.pay_future<true>(dates_, now, total);
  if (fraction == 0) {
    if (now > 0 && with_benefits_due) pay_benefits_due(schedule.benefits, now, total);
    if (now == 0 && !dates_.after_premium) {
      pay_initial_expenses(contract, job_.basis->expenses, total);
    }
  }
  keep(total.values);
}

void Valuer::value_one_of_many(double fraction) {
  const Benefits& benefits = schedule.benefits;
  const Lives& lives = schedule.survival.terms[0];
  if (fraction == 0 || !dates_.plain || !benefits.plain || schedule.survival.count > 1 ||
      benefits.pays_in_advance || benefits.pays_in_arrears) {
    return value(fraction);
  }
  if (!anniversaries_.known) list_anniversaries();
  dates_.set(benefits.contract, fraction);
  Discounted total{anniversaries_,
                   first_lane(fraction * (1 + anniversaries_.bend * (fraction - 1)))};
  if (lives.end > now) {
    const double scale = 1 / schedule.survival.reaching(lives, now, fraction);
    const auto run = [&]<Build build>()
                         WP_LAMBDA { schedule.pay_lives<build>(lives, dates_, now, scale, total); };
    lives.joint ? run.operator()<Build::joint_lives>() : run.operator()<Build::one_life>();
  }
  total.values.expenses[of_policy] *= dates_.policy_prices;
  keep(total.values);
}

void Valuer::list_anniversaries() {
  const Lives& lives = schedule.survival.terms[0];
  const Contract& contract = schedule.benefits.contract;
  just_after_.set(contract, 1e-300);
  const auto run = [&]<Build build>() WP_LAMBDA {
    for (int j = 0; j < lives.end - now; j += lanes) {
      const Total none{just_after_, just_after_.bonus && contract.with_profits, j};
      YearEnds year{none, none};
      pay_years<build>(schedule.benefits, schedule.surrender(), lives, just_after_, now, j,
                       splat(1), year);
      Vec deaths[5];
      for_rows(year.deaths.values, [&](int row, Vec value) WP_LAMBDA { deaths[row] = value; });
      for_rows(year.others.values, [&](int row, Vec value) WP_LAMBDA {
        store(anniversaries_.rows[row] + j, value + deaths[row]);
        if (j == 0) anniversaries_.deaths[row] = deaths[row][0];
      });
    }
  };
  lives.joint ? run.operator()<Build::joint_lives>() : run.operator()<Build::one_life>();
  const double square = lives.joint ? lives.by_power[2][now] : 0;
  anniversaries_.bend = square != 0 ? square / (lives.by_power[1][now] + square) : 0;
  anniversaries_.known = true;
}

Values Valuer::first_year(const Dates& dates) const {
  ThisYear total{{dates, false}};
  schedule.pay_future(dates, 0, total, 1);
  return total.values;
}

Values Valuer::whole_contract() const {
  Total total{at_entry_, false};
  schedule.pay_future<true>(at_entry_, 0, total);
  return total.values;
}

// The most that the renewal premium may be, for a cover of 1.
double Valuer::capped_premium(Cell cell) {
  const Contract& own = job_.book.contracts[cell.contract];
  Contract older{};
  older.first = {own.first.table, min<std::uint8_t>(own.first.age + 1, max_age)};
  older.second = {own.second.table, min<std::uint8_t>(own.second.age + 1, max_age)};
  older.status = own.status == Status::reversionary ? Status::single_life : own.status;
  older.term = for_life;
  older.premium_term = static_cast<std::uint8_t>(job_.method.cap_premiums);
  older.frequency = max<std::uint8_t>(own.frequency, 1);
  older.income_frequency = 1;
  schedule.fill(older, *job_.method.cap, cell.duration - 1);
  at_entry_.set(older, 0);
  const Values all = whole_contract();
  return level_premium(sum(all.guaranteed[of_sum]), sum(all.annuity));
}

void Valuer::prepare(Cell cell) {
  const Method& method = job_.method;
  const double cap = method.cap ? capped_premium(cell) : 0;
  schedule.fill(cell);
  if (!method.net_premium) return;

  const Contract& contract = schedule.benefits.contract;
  at_entry_.set(contract, 0);
  const Values all = whole_contract(), one = method.preliminary_term ? first_year(at_entry_) : all;
  const double annuity = sum(all.annuity), opening = sum(one.annuity);
  const bool modified = method.preliminary_term && contract.premium_term > 1 && annuity > opening;

  // The renewal premiums buy the benefits, and repay an allowance taken from the first year's.
  bool capped = false;
  for (int unit = 0; unit < amount_count; ++unit) {
    const double cost = unit == of_bonus ? 0 : sum(all.guaranteed[unit]);
    double allowance = 0;
    if (modified && !capped && unit != of_bonus) {
      const double cover = sum(one.guaranteed[unit]);
      double renewal = (cost - cover) / (annuity - opening);
      if (method.cap && unit == of_sum) {
        const double most = cap * schedule.benefits.average_cover(1);
        capped = renewal > most || renewal < cover / opening;
        renewal = max(min(renewal, most), cover / opening);
      }
      allowance = renewal * opening - cover;
    }
    const double zillmer = unit == of_sum ? method.zillmer : 0;
    priced.renewal[unit] = level_premium(cost + zillmer + allowance, annuity);
    priced.first[unit] = priced.renewal[unit] - level_premium(allowance, opening);
  }
}

}  // namespace wp::WP_ISA
