#include "kernels/lister.hpp"

namespace wp::WP_ISA {
namespace {

using enum Lister::Row;

// Sorts some years' payments into rows: [0] for the current policy year, and [1] for the next.
template <bool at_year_end>
struct Sorted {
  WP_INLINE static int row_of(Flow flow) {
    if (flow == premium_flow) return premiums_row;
    if (flow == expense_flow) return at_year_end ? claim_expense_row : upkeep_row;
    if (flow == death_flow) return death_row;
    return flow == surrender_flow ? cash_row : at_year_end ? survival_row : income_row;
  }
  WP_INLINE void pay(Flow flow, Amount unit, int later, Vec value) {
    rows[later][row_of(flow)] += money[unit] * value;
  }
  WP_INLINE void bonus(Flow flow, Attaching, int later, Vec value, Vec) {
    pay(flow, of_bonus, later, value);
    rows[later][row_of(flow) + 1] += value;
  }

  const double* money;
  Vec (&rows)[2][row_count];
};

}  // namespace

WP_INLINE void Lister::select(const Projected& p) {
  const Cell cell = job_.book.cells[p.cell];
  if (!schedule_.serves(cell)) {
    schedule_.fill(cell, job_.net ? 0 : cell.duration);
    if (job_.net)
      net_.fill(schedule_.benefits, schedule_.survival, *job_.net, 0, schedule_.survival.end);
  }
  schedule_.reach(now_ = cell.duration);
  dates_.set(schedule_.benefits.contract, p.fraction);
}

template <Build build>
WP_INLINE void Lister::gather(const Projected& p, int from, int to) {
  const Survival& survival = schedule_.survival;
  const double money[] = {p.sum_assured, p.bonus, p.premium, p.count, p.debt};
  double scales[9];
  for (int k = 0; k < survival.count; ++k) {
    if (survival.terms[k].end > now_)
      scales[k] = 1 / survival.reaching(survival.terms[k], now_, p.fraction);
  }
  for (int j = from; j < to; j += lanes) {
    Vec rows[2][row_count];
#pragma GCC unroll 16
    for (int row = 0; row < row_count; ++row) rows[0][row] = rows[1][row] = splat(0);
    const Vec discount = rows[0][discount_row] = dates_.discount(j);
    const Vec start = j == 0 ? first_lane(p.fraction) : Vec{};
    for (int k = 0; k < survival.count; ++k) {
      const Lives& lives = survival.terms[k];
      if (lives.end <= now_ + j) continue;
      Sorted<false> within{money, rows};
      Sorted<true> at_end{money, rows};
      pay_years<build, Falling::within_year>(schedule_.benefits, nullptr, lives, dates_, now_, j,
                                             scales[k] * discount, within);
      pay_years<build, Falling::at_year_end>(schedule_.benefits, schedule_.surrender(), lives,
                                             dates_, now_, j, scales[k] * discount, at_end);
      const Chance chance = lives.chance(now_ + j, lives.joint);
      const Vec entering = scales[k] * chance.at(start);
      rows[0][in_force_row] += lives.weights.in_force * entering;
      rows[0][claims_row] += lives.weights.cover * (entering - scales[k] * chance.at(splat(1)));
    }
#pragma GCC unroll 16
    for (int row = 0; row < row_count; ++row) {
      store(rows_[row] + j, rows[0][row]);
      if (row < survival_row) store(early_[row] + j + 1, rows[1][row]);
    }
  }
  for (double* row : early_) row[0] = 0;
}

WP_INLINE void Lister::fill(const Projected& p, int j, Years& y) const {
  const Contract& contract = schedule_.benefits.contract;
  const Expenses& e = job_.basis->expenses;
  const auto payment = [&](int row) WP_LAMBDA {
    return PaymentOf<Vec>{of(row, j), p.with_profits ? of(row + 1, j) : Vec{}};
  };
  y.premium = of(premiums_row, j);
  y.upkeep = payment(upkeep_row), y.income = payment(income_row);
  y.death = y.threshold = payment(death_row), y.survival = payment(survival_row);
  y.cash = payment(cash_row);
  y.claim_expense = of(claim_expense_row, j);
  y.in_force = of(in_force_row, j), y.discount = of(discount_row, j);
  const bool goes_on = contract.status == Status::reversionary && p.pays_income;
  y.aim = goes_on ? Vec{} : where(y.death.unit > 0, of(claims_row, j) / y.in_force);
  y.rising = y.bonus_cost = y.reserve = y.loading = y.spends = Vec{};

  Vec issue{}, set_aside{};
  if (now_ + j == 0) {
    issue = first_lane(e.initial * p.count + e.initial_of_sum_assured * p.sum_assured +
                       e.initial_of_premium * (contract.premium_term > 0) * p.premium);
  }
  y.issue = p.fraction == 0 ? issue : Vec{};
  if (job_.basis->per_claim) {
    set_aside = where(y.claim_expense != 0,
                      y.claim_expense / (y.discount * (1 + load(job_.own_rates + j))));
    if (job_.sets_aside && p.fraction == 0)
      y.upkeep.guaranteed += set_aside * opening(j), y.claim_expense = Vec{};
  }
  if (p.for_life) {
    const Vec outgo =
        y.death.guaranteed + y.income.guaranteed + y.survival.guaranteed + y.upkeep.guaranteed;
    const double first = (now_ < contract.premium_term) * p.premium * (1 - p.fraction);
    const Vec income = counting_from(j) > 0 ? y.premium : splat(first);
    y.spends = where((counting_from(now_ + j) > 0) & (outgo >= income), splat(1));
  }
  if (job_.net && p.with_profits) add_dividends(p, j, issue, set_aside, y);
}

// A dividend is for the whole policy year, however much of it has run.
WP_INLINE void Lister::add_dividends(const Projected& p, int j, Vec issue, Vec set_aside,
                                     Years& y) const {
  const Expenses& e = job_.basis->expenses;
  const int t = now_ + j;
  const Vec paying =
      where(counting_from(t) < double(schedule_.benefits.contract.premium_term), splat(1));
  const double money[] = {p.sum_assured, p.bonus, p.premium};
  double net_premium = 0;
  Vec reserve{};
  for (int unit = 0; unit < multiple_count; ++unit) {
    net_premium += money[unit] * net_.net_premium[unit];
    reserve += money[unit] * load(net_.benefit[unit] + t);
  }
  reserve += net_premium * (paying - load(net_.annuity + t));
  Vec expenses = issue + e.of_benefit * (p.sum_assured + p.bonus);
  if (const Inflated* const yearly = job_.basis->per_policy)
    expenses += p.count * dates_.policy_prices * load(yearly->level + j);
  const Vec loading = paying * (p.premium * (1 - e.of_premium) - net_premium) - expenses;
  const Mask runs = counting_from(j) < double(p.years);
  y.bonus_cost = where(runs, y.in_force * opening(j) * load(net_.benefit[of_bonus] + t));
  y.reserve = where(runs, y.discount * y.in_force * max(reserve, Vec{}));
  y.loading = where(runs, y.discount * max(y.in_force * loading - set_aside, Vec{}));
}

// An income in payment gets this year's share of the fund above the value of its later outgo.
void Lister::spread_income(const Projected& p, int from, int to) {
  const auto paid = [&](int row, int j) WP_LAMBDA {
    return rows_[row][j] + (row < survival_row ? early_[row][j] : 0);
  };
  const double kept = 1 - job_.basis->expenses.of_premium;
  double outgo = 0, units = 0, rising = 0, incomes = 0;
  for (int j = p.years - 1; j >= from && now_ + j >= schedule_.benefits.income_from; --j) {
    const double income = paid(income_row, j) + paid(survival_row, j);
    outgo += paid(death_row, j) + paid(survival_row, j);
    units += paid(death_row + 1, j) + paid(survival_row + 1, j);
    incomes += income;
    if (j < to) {
      Years& y = years_[(j - from) / lanes];
      const int i = (j - from) % lanes;
      const double aim = y.aim[i] = incomes > 0 ? income / incomes : 0;
      y.threshold.guaranteed[i] = aim * outgo, y.threshold.unit[i] = aim * units;
      y.rising[i] = aim * rising;
    }
    outgo += paid(income_row, j) + paid(upkeep_row, j) + paid(claim_expense_row, j) -
             kept * paid(premiums_row, j);
    units += paid(income_row + 1, j) + paid(upkeep_row + 1, j);
    rising += units;
  }
}

const Years* Lister::list(const Projected& p, int from, int to) {
  select(p);
  const bool spreads = p.with_profits && p.pays_income;
  const int end = spreads ? p.years : to, first = max(from - 1, 0);
  if (dates_.plain && schedule_.benefits.plain &&
      schedule_.benefits.contract.status == Status::single_life) {
    gather<Build::one_life>(p, first, end);
  } else {
    gather<Build::all>(p, first, end);
  }
  for (int j = from; j < to; j += lanes) fill(p, j, years_[(j - from) / lanes]);
  if (spreads) spread_income(p, from, to);
  return years_;
}

}  // namespace wp::WP_ISA
