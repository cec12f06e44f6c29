#include "kernels/policy_years.hpp"

#include "kernels/schedule.hpp"

namespace wp::WP_ISA {
namespace {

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
  discount_row,
  row_count
};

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

class Lister {
 public:
  explicit Lister(const Listing& job)
      : job_(job), schedule_(job.book, *job.basis), dates_(*job.basis, nullptr, false) {}

  void list(const Projected& p, int from, int to, PolicyYear* out) {
    select(p);
    const bool spreads = p.with_profits && p.pays_income;
    const int end = spreads ? p.years : to, first = max(from - 1, 0);
    if (dates_.plain && schedule_.benefits.plain &&
        schedule_.benefits.contract.status == Status::single_life) {
      gather<Build::one_life>(p, first, end);
    } else {
      gather<Build::all>(p, first, end);
    }
    for (int j = from; j < to; ++j) fill(p, j, out[j - from]);
    if (spreads) spread_income(p, from, to, out);
  }

 private:
  WP_INLINE void select(const Projected& p) {
    const Cell cell = job_.book.cells[p.cell];
    if (!schedule_.serves(cell)) {
      schedule_.fill(cell);
      if (job_.net) net_.fill(schedule_.benefits, schedule_.survival, *job_.net, 0, 0);
    }
    schedule_.reach(now_ = cell.duration);
    dates_.set(schedule_.benefits.contract, p.fraction);
  }

  template <Build build>
  WP_INLINE void gather(const Projected& p, int from, int to) {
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

  WP_INLINE double of(int row, int j) const {
    return row < survival_row ? rows_[row][j] + early_[row][j] : rows_[row][j];
  }
  WP_INLINE Payment payment(const Projected& p, int row, int j) const {
    return {of(row, j), p.with_profits ? of(row + 1, j) : 0};
  }

  WP_INLINE void fill(const Projected& p, int j, PolicyYear& y) const {
    const Contract& contract = schedule_.benefits.contract;
    const Expenses& e = job_.basis->expenses;
    const int t = now_ + j;
    y.premium = of(premiums_row, j);
    y.upkeep = payment(p, upkeep_row, j), y.income = payment(p, income_row, j);
    y.death = payment(p, death_row, j), y.survival = payment(p, survival_row, j);
    y.cash = payment(p, cash_row, j);
    y.claim_expense = of(claim_expense_row, j);
    y.in_force = of(in_force_row, j), y.discount = of(discount_row, j);
    const bool goes_on = contract.status == Status::reversionary && p.pays_income;
    y.aim = y.death.unit > 0 && !goes_on ? of(claims_row, j) / y.in_force : 0;
    y.threshold = y.death;
    y.rising = y.bonus_cost = y.reserve = y.loading = 0;

    const double paying = t < contract.premium_term, opening = j ? of(discount_row, j - 1) : 1;
    const double issue = t > 0 ? 0
                               : e.initial * p.count + e.initial_of_sum_assured * p.sum_assured +
                                     e.initial_of_premium * paying * p.premium;
    y.issue = p.fraction == 0 ? issue : 0;
    const double set_aside =
        y.claim_expense != 0 ? y.claim_expense / (y.discount * (1 + job_.own_rates[j])) : 0;
    if (job_.sets_aside && p.fraction == 0) {
      y.upkeep.guaranteed += set_aside * opening;
      y.claim_expense = 0;
    }
    const double outgo =
        y.death.guaranteed + y.income.guaranteed + y.survival.guaranteed + y.upkeep.guaranteed;
    y.spends =
        p.for_life && t > 0 && outgo >= (j ? y.premium : paying * p.premium * (1 - p.fraction));
    if (!job_.net || !p.with_profits) return;

    // A dividend is for the whole policy year, however much of it has run.
    const double money[] = {p.sum_assured, p.bonus, p.premium};
    double net_premium = 0, reserve = 0;
    for (int unit = 0; unit < multiple_count; ++unit) {
      net_premium += money[unit] * net_.net_premium[unit];
      reserve += money[unit] * net_.benefit[unit][t];
    }
    reserve += net_premium * (paying - net_.annuity[t]);
    const Inflated* const yearly = job_.basis->per_policy;
    const double expenses = issue + e.of_benefit * (p.sum_assured + p.bonus) +
                            (yearly ? p.count * yearly->level[j] * dates_.policy_prices : 0);
    const double loading = paying * (p.premium * (1 - e.of_premium) - net_premium) - expenses;
    y.bonus_cost = y.in_force * opening * net_.benefit[of_bonus][t];
    y.reserve = y.discount * y.in_force * max(reserve, 0.0);
    y.loading = y.discount * max(y.in_force * loading - set_aside, 0.0);
  }

  // An income in payment gets this year's share of the fund above the value of its later outgo.
  void spread_income(const Projected& p, int from, int to, PolicyYear* out) const {
    const double kept = 1 - job_.basis->expenses.of_premium;
    double outgo = 0, units = 0, rising = 0, incomes = 0;
    for (int j = p.years - 1; j >= from && now_ + j >= schedule_.benefits.income_from; --j) {
      const double income = of(income_row, j) + of(survival_row, j);
      outgo += of(death_row, j) + of(survival_row, j);
      units += of(death_row + 1, j) + of(survival_row + 1, j);
      incomes += income;
      if (j < to) {
        PolicyYear& y = out[j - from];
        y.aim = incomes > 0 ? income / incomes : 0;
        y.threshold = {y.aim * outgo, y.aim * units};
        y.rising = y.aim * rising;
      }
      outgo += of(income_row, j) + of(upkeep_row, j) + of(claim_expense_row, j) -
               kept * of(premiums_row, j);
      units += of(income_row + 1, j) + of(upkeep_row + 1, j);
      rising += units;
    }
  }

  const Listing& job_;
  Schedule schedule_;
  Dates dates_;
  NetReserves net_;
  int now_;
  WP_ROWS ByYear rows_[row_count], early_[survival_row];
};

struct Due {
  WP_INLINE void pay(Flow, Amount unit, int, Vec value) { amounts[unit] += value[0]; }
  WP_INLINE void bonus(Flow flow, Attaching, int, Vec value, Vec) { pay(flow, of_bonus, 0, value); }

  double* amounts;
};

}  // namespace

void outline_cells(const BookView& book, const Assumptions& basis, int count, CellOutline* out) {
  Benefits benefits;
  for (int c = 0; c < count; ++c) {
    const auto [number, now] = book.cells[c];
    const Contract& contract = book.contracts[number];
    const Product& product = *book.products[contract.product];
    if (c == 0 || number != book.cells[c - 1].contract || contract.escalation != 0) {
      benefits.describe(contract, product, now);
      benefits.fill(
          benefits.pays_on_survival || benefits.pays_in_arrears ? min(benefits.end, max_years) : 0);
    }
    const int end = Survival::end_of(benefits, basis);
    out[c] = {max(end - now, 0),
              benefits.lapses_end >= end ? max_years : max(benefits.lapses_end - now - 1, 0),
              benefits.end >= max_years,
              product.pays(at_maturity) && end == contract.term,
              benefits.surrenders,
              benefits.pays_in_advance,
              benefits.pays_in_advance || benefits.pays_in_arrears,
              {}};
    Due due{out[c].due};
    if (now > 0) pay_benefits_due(benefits, now, due);
  }
}

void list_years(const Listing& job, const Projected* policies, int count, int from, int span,
                PolicyYear* out) {
  Lister lister(job);
  for (const Projected* p = policies; p < policies + count; ++p) {
    const int to = min<int>(p->years, from + span);
    if (to <= from) continue;
    lister.list(*p, from, to, out);
    out += to - from;
  }
}

}  // namespace wp::WP_ISA
