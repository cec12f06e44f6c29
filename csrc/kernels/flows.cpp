// A policy's payments kept apart by year: as cash flows, and as what its bonus is paid on.
#include "kernels/schedule.hpp"

namespace wp::WP_ISA {
namespace {

WP_INLINE void add_to(double* row, Vec value) { store(row, load(row) + value); }

// Calls visit(k, completed years) with the schedule and the dates ready for each cohort.
template <class Visit>
WP_INLINE void for_cohorts(const BookView& book, const Cohort* cohorts, int count,
                           Schedule& schedule, Dates& dates, Visit visit) {
  for (int k = 0; k < count; ++k) {
    const Cell cell = book.cells[cohorts[k].cell];
    if (!schedule.serves(cell)) schedule.fill(cell);
    schedule.reach(cell.duration);
    dates.set(schedule.benefits.contract, cohorts[k].fraction);
    visit(k, cell.duration);
  }
}

struct Flows {
  WP_INLINE void begin(int year, Vec) { j = year; }
  WP_INLINE void end(int) {}

  WP_INLINE void add(Flow flow, int later, Vec value) {
    if (today) {
      const bool matures = flow == survival_flow && years_to_maturity == 0;
      table.today[matures ? maturity_flow : flow] += value[0];
      return;
    }
    const int year = j + (later && table.by_policy_year);
    if (flow == survival_flow) {
      const Vec maturing = where(counting_from(j + 1) == years_to_maturity, value);
      add_to(table.future[maturity_flow] + year, maturing);
      value -= maturing;
    }
    add_to(table.future[flow] + year, value);
  }

  WP_INLINE void pay(Flow flow, Amount unit, int later, Vec value) {
    add(flow, later, totals[unit] * value);
    if (flow == premium_flow) {
      add(expense_flow, later, dates.basis.expenses.of_premium * totals[unit] * value);
    }
  }

  WP_INLINE void bonus(Flow flow, Attaching attaching, int later, Vec value, Vec timed) {
    pay(flow, of_bonus, later, value);
    if (!with_profits) return;
    const Vec added =
        totals[of_sum] * added_bonus(dates, attaching, of_sum, j + later, value, timed) +
        totals[of_bonus] * added_bonus(dates, attaching, of_bonus, j + later, value, timed);
    add(flow, later, added);
    if (flow != expense_flow) add(bonus_flow, later, added);
  }

  FlowTable& table;
  const Dates& dates;
  const double* totals;
  bool with_profits;
  double years_to_maturity;
  bool today = false;
  int j = 0;
};

// Places are counted from 1 here; what falls before the first declaration goes to place 0.
struct Profile {
  WP_INLINE void begin(int year, Vec) { j = year, values[0] = values[1] = values[2] = Vec{}; }
  WP_INLINE void pay(Flow, Amount, int, Vec) {}
  WP_INLINE void bonus(Flow, Attaching attaching, int later, Vec value, Vec) {
    const bool declared = attaching <= Attaching::accruing ? during : closing;
    values[later + 1] += declared ? value : Vec{};
    values[later] += declared ? Vec{} : value;
  }
  WP_INLINE void end(int) {
    for (int k = 0; k < 3; ++k) add_to(places[k] + j, values[k]);
  }

  bool during, closing;  // whether the policy year's own declaration has been made by then
  ByYear* places;        // by the declarations after j
  int j = 0;
  Vec values[3] = {};
};

}  // namespace

void add_flows(const Valuation& job, const Cohort* cohorts, int count, const double* totals,
               FlowTable& table) {
  Schedule schedule(job.book, *job.basis);
  Dates dates(*job.basis, job.bonus, job.method.after_premium);
  dates.year_ends = table.year_ends;
  const Contract& contract = schedule.benefits.contract;
  for_cohorts(job.book, cohorts, count, schedule, dates, [&](int k, int now) WP_LAMBDA {
    Flows flows{table, dates, totals + k * amount_count, dates.bonus && contract.with_profits,
                double(contract.term - now)};
    schedule.pay_future(dates, now, flows);
    if (dates.fraction > 0 || !table.year_ends) return;
    flows.today = true;
    if (now > 0) pay_benefits_due(schedule.benefits, now, flows);
    if (now == 0 && !dates.after_premium)
      pay_initial_expenses(contract, job.basis->expenses, flows);
  });
}

void bonus_profiles(const Valuation& job, bool vests_at_end, const Cohort* cohorts, int count,
                    const std::size_t* start, double* values) {
  Schedule schedule(job.book, *job.basis);
  Dates dates(*job.basis, nullptr, job.method.after_premium);
  for_cohorts(job.book, cohorts, count, schedule, dates, [&](int k, int now) WP_LAMBDA {
    const int length = static_cast<int>(start[k + 1] - start[k]);
    if (length == 0) return;
    ByYear places[3];
    for (int j = 0; j <= length + lanes; j += lanes) {
      for (double* row : places) store(row + j, Vec{});
    }
    const bool during = !vests_at_end && dates.fraction == 0;
    Profile profile{during, vests_at_end || during, places};
    schedule.pay_future(dates, now, profile, length);
    double* const out = values + start[k];
    for (int j = 0; j < length; j += lanes) {
      store(out + j, load(places[0] + j + 1) + load(places[1] + j));
    }
    for (int j = 1; j < length; ++j) out[j] += places[2][j - 1];
  });
}

}  // namespace wp::WP_ISA
