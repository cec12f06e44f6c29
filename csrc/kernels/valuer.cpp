#include "kernels/valuer.hpp"

namespace wp::WP_ISA {
namespace {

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
      at_entry_(*job.basis, nullptr, false) {}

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
  schedule.fill(cell, method.net_premium || method.at_entry ? 0 : cell.duration);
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
