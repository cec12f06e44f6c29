// A policy's steps, with years in the lanes.
#pragma once

#include "kernels/policy_years.hpp"
#include "kernels/schedule.hpp"

namespace wp::WP_ISA {

using Years = YearOf<Vec>;

class Lister {
 public:
  explicit Lister(const Listing& job)
      : job_(job), schedule_(job.book, *job.basis), dates_(*job.basis, nullptr, false) {}

  // Calls visit(j, the steps j, j + 1, ...) for the steps from `from` to `to`. Unless `from` is 0,
  // its own step lacks what was paid in the year before. Nothing is paid after a policy's last
  // step.
  template <class Visit>
  WP_INLINE void list(const Projected& p, int from, int to, Visit visit) {
    select(p);
    if (has_one_life() && !spreads_income(p)) {
      return for_vectors<Build::one_life>(
          p, from, to, [&](int j, const Years& y, Vec) WP_LAMBDA { visit(j, y); });
    }
    keep(p, from, to);
    for (int j = from; j < to; j += lanes) visit(j, kept_[(j - from) / lanes]);
  }

 private:
  // What a step is made from. A benefit's row is followed by that of its unit of bonus.
  enum Row {
    premiums_row,
    upkeep_row,
    income_row = upkeep_row + 2,
    death_row = income_row + 2,
    claim_expense_row = death_row + 2,
    survival_row,  // the rows from here on have nothing that belongs to the next policy year
    cash_row = survival_row + 2,
    in_force_row = cash_row + 2,
    claims_row,
    row_count
  };
  // [0] for the policy years that end in some calendar years, and [1] for the next.
  using Rows = Vec[2][row_count];

  template <bool at_year_end>
  struct Sorter {
    WP_INLINE static int row_of(Flow flow) {
      if (flow == premium_flow) return premiums_row;
      if (flow == expense_flow) return at_year_end ? claim_expense_row : upkeep_row;
      if (flow == death_flow) return death_row;
      return flow == surrender_flow ? cash_row : at_year_end ? survival_row : income_row;
    }
    WP_INLINE void pay(Flow flow, Amount unit, int later, Vec value) {
      const double money[] = {p.sum_assured, p.bonus, p.premium, p.count, p.debt};
      rows[later][row_of(flow)] += money[unit] * value;
    }
    WP_INLINE void bonus(Flow flow, Attaching, int later, Vec value, Vec) {
      pay(flow, of_bonus, later, value);
      rows[later][row_of(flow) + 1] += value;
    }

    const Projected& p;
    Rows& rows;
  };

  WP_INLINE void select(const Projected& p) {
    const Cell cell = job_.book.cells[p.cell];
    if (!schedule_.serves(cell)) turn_to(cell);
    schedule_.reach(now_ = cell.duration);
    dates_.set(schedule_.benefits.contract, p.fraction);
  }
  WP_INLINE bool has_one_life() const {
    return dates_.plain && schedule_.benefits.plain && schedule_.survival.count == 1 &&
           schedule_.benefits.contract.status == Status::single_life;
  }
  WP_INLINE static bool spreads_income(const Projected& p) {
    return p.with_profits && p.pays_income;
  }

  // Calls visit(j, those steps, their expenses less their premiums).
  template <Build build, class Visit>
  WP_INLINE void for_vectors(const Projected& p, int from, int to, Visit visit) const {
    const Survival& survival = schedule_.survival;
    // With a loop of one turn, GCC would still lift its invariants out, and spill them.
    const auto for_terms = [&](auto each) WP_LAMBDA {
      if constexpr (build == Build::one_life) return each(0, survival.terms[0]);
      for (int k = 0; k < survival.count; ++k) each(k, survival.terms[k]);
    };
    double scales[9];
    for_terms([&](int k, const Lives& lives) WP_LAMBDA {
      scales[k] = lives.end > now_ ? 1 / survival.reaching(lives, now_, p.fraction) : 0;
    });
    Vec early[survival_row] = {}, earlier_discount = splat(1);
    for (int j = from; j < to; j += lanes) {
      Rows rows;
#pragma GCC unroll 16
      for (int row = 0; row < row_count; ++row) rows[0][row] = rows[1][row] = splat(0);
      const Vec discount = dates_.discount(j);
      for_terms([&](int k, const Lives& lives) WP_LAMBDA {
        if (lives.end > now_ + j) gather<build>(p, lives, j, scales[k], discount, rows);
      });
#pragma GCC unroll 8
      for (int row = 0; row < survival_row; ++row) {
        if (build == Build::one_life && (row == upkeep_row + 1 || row >= death_row)) continue;
        rows[0][row] += lanes_later(early[row], rows[1][row]), early[row] = rows[1][row];
      }
      const Vec* const paid = rows[0];
      visit(j, steps_of<build>(p, j, paid, lanes_later(earlier_discount, discount), discount),
            paid[upkeep_row] + paid[claim_expense_row] -
                (1 - job_.basis->expenses.of_premium) * paid[premiums_row]);
      earlier_discount = discount;
    }
  }

  template <Build build>
  WP_INLINE void gather(const Projected& p, const Lives& lives, int j, double scale, Vec discount,
                        Rows& rows) const {
    Sorter<false> within{p, rows};
    Sorter<true> at_end{p, rows};
    pay_years<build, Falling::within_year>(schedule_.benefits, nullptr, lives, dates_, now_, j,
                                           scale * discount, within);
    pay_years<build, Falling::at_year_end>(schedule_.benefits, schedule_.surrender(), lives, dates_,
                                           now_, j, scale * discount, at_end);
    const Chance chance = lives.chance(now_ + j, build != Build::one_life && lives.joint);
    const Vec entering = scale * chance.at(j == 0 ? first_lane(p.fraction) : Vec{});
    rows[0][in_force_row] += lives.weights.in_force * entering;
    rows[0][claims_row] += lives.weights.cover * (entering - scale * chance.at(splat(1)));
  }

  // `opening` is the discount to their starts, and `discount` that to their ends.
  template <Build build>
  WP_INLINE Years steps_of(const Projected& p, int j, const Vec* rows, Vec opening,
                           Vec discount) const {
    const Contract& contract = schedule_.benefits.contract;
    const Expenses& e = job_.basis->expenses;
    const auto payment = [&](int row) WP_LAMBDA {
      return PaymentOf<Vec>{rows[row], p.with_profits ? rows[row + 1] : Vec{}};
    };
    Years y;
    y.premium = rows[premiums_row];
    y.upkeep = payment(upkeep_row), y.income = payment(income_row);
    y.death = y.threshold = payment(death_row), y.survival = payment(survival_row);
    y.cash = payment(cash_row);
    y.claim_expense = rows[claim_expense_row];
    y.in_force = rows[in_force_row], y.discount = discount;
    const bool goes_on = contract.status == Status::reversionary && p.pays_income;
    y.aim = goes_on ? Vec{} : where(y.death.unit > 0, rows[claims_row] / y.in_force);
    y.rising = y.bonus_cost = y.reserve = y.loading = y.spends = Vec{};

    Vec issue{}, set_aside{};
    if (now_ + j == 0) {
      issue = first_lane(e.initial * p.count + e.initial_of_sum_assured * p.sum_assured +
                         e.initial_of_premium * (contract.premium_term > 0) * p.premium);
    }
    y.issue = p.fraction == 0 ? issue : Vec{};
    if (build == Build::all && job_.basis->per_claim) {
      set_aside = where(y.claim_expense != 0,
                        y.claim_expense / (y.discount * (1 + load(job_.own_rates + j))));
      if (job_.sets_aside && p.fraction == 0)
        y.upkeep.guaranteed += set_aside * opening, y.claim_expense = Vec{};
    }
    if (p.for_life) {
      const Vec outgo =
          y.death.guaranteed + y.income.guaranteed + y.survival.guaranteed + y.upkeep.guaranteed;
      const double first = (now_ < contract.premium_term) * p.premium * (1 - p.fraction);
      const Vec income = counting_from(j) > 0 ? y.premium : splat(first);
      y.spends = where((counting_from(now_ + j) > 0) & (outgo >= income), splat(1));
    }
    y.unusual = y.spends +
                where((y.survival.guaranteed != 0) | (y.survival.unit != 0) | (y.upkeep.unit != 0),
                      splat(1));
    if (job_.net && p.with_profits) add_dividends(p, j, issue, set_aside, opening, y);
    return y;
  }

  // A dividend is for the whole policy year, however much of it has run.
  WP_INLINE void add_dividends(const Projected& p, int j, Vec issue, Vec set_aside, Vec opening,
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
    y.bonus_cost = where(runs, y.in_force * opening * load(net_.benefit[of_bonus] + t));
    y.reserve = where(runs, y.discount * y.in_force * max(reserve, Vec{}));
    y.loading = where(runs, y.discount * max(y.in_force * loading - set_aside, Vec{}));
  }

  void turn_to(Cell cell);
  // Lists the steps as `kept_`, for any policy.
  void keep(const Projected& p, int from, int to);
  void spread_income(const Projected& p, int from);

  const Listing& job_;
  Schedule schedule_;
  Dates dates_;
  NetReserves net_;
  int now_;
  Years kept_[max_years / lanes + 1];
  WP_ROWS ByYear overheads_;  // by step, from the first kept: expenses less premiums
};

}  // namespace wp::WP_ISA
