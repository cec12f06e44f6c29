#include "asset_shares/plain_history.hpp"

#include <algorithm>
#include <cmath>

namespace wp {
namespace {

bool is_plain(const History& history) {
  const Practice& practice = history.practice;
  const auto plain = [&](const Experience& year) {
    return year.mortality == history.experience[0].mortality && year.floating == 0 &&
           year.dividend == 0 && year.charge == 0 && year.expenses.of_benefit == 0 &&
           year.expenses.per_claim == 0;
  };
  return !practice.continuous && !practice.claims_at_once && !practice.refund_premium &&
         !history.basis->lapses && !history.bonus_cost && !history.calendar.ahead &&
         std::ranges::all_of(history.experience, plain);
}

// From one time of a policy year to another, within one calendar year.
struct Step {
  int years_ago;  // 0 for the current policy year
  double from, to;
  const CalendarYear* year;
};

// The steps of a policy that is `fraction` into its year, and is as old as the history.
std::vector<Step> steps_of(const Roll& job, double fraction) {
  std::vector<Step> steps;
  steps.reserve(2 * job.stretch_count);
  int years_ago = job.stretches[0].years_ago + 1;
  double time = 0;
  for (const Stretch& stretch : std::span(job.stretches, job.stretch_count)) {
    const auto [borrowed, end] = stretch.end_for(fraction);
    const int ends_ago = stretch.years_ago + static_cast<int>(borrowed);
    if (ends_ago < years_ago) {
      steps.push_back({years_ago--, time, 1, stretch.before});
      time = 0;
    }
    if (!stretch.to_anniversary && ends_ago == years_ago && time < end) {
      steps.push_back({years_ago, time, end, stretch.after});
      time = end;
    }
  }
  return steps;
}

}  // namespace

PlainHistory::PlainHistory(const History& history, const Roll& job)
    : job_(job), plain_(is_plain(history)) {}

bool PlainHistory::serves(std::int32_t cell) const {
  const auto [contract, duration] = job_.book.cells[cell];
  const Contract& c = job_.book.contracts[contract];
  const Product& product = *job_.book.products[c.product];
  return plain_ && c.status == Status::single_life && duration < c.term &&
         duration <= job_.stretches[0].years_ago + 1 && !product.pays(on_survival) &&
         !product.pays_income() && !product.refunds_premiums;
}

PlainHistory::Years PlainHistory::tabulate(const Cohort* dates, int count, int frequency) const {
  Years years(job_.stretches[0].years_ago + 2);
  for (int n = 0; n < count; ++n) {
    const std::vector<Step> steps = steps_of(job_, dates[n].fraction);
    double growth = 1;  // from the end of the step until today
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
      const auto [years_ago, from, to, year] = *step;
      const double kept = 1 - year->relief, from_anniversary = growth * std::exp(year->force * to);
      PolicyYear& own = years[years_ago];
      const int paid = instalments_paid(to, frequency);
      for (int k = instalments_paid(from, frequency); k < paid; ++k) {
        const double instalment = (1 - kept * year->expenses.of_premium) / frequency *
                                  from_anniversary * year->by_month[12 * k / frequency];
        own.premiums[n] += instalment;
        own.timed[n] += instalment * k / frequency;
      }
      // A claim is paid as the policy year ends.
      own.claims[n] += (to - from) * from_anniversary / year->growth;
      growth = from == 0 ? from_anniversary : growth * std::exp(year->force * (to - from));
      if (to == 1) own.ends_in = year;
      if (from > 0) continue;
      const double prices = std::exp(-year->inflation_force * (years_ago + dates[n].fraction));
      own.begins_in = year;
      own.opening[n] = kept * growth;
      own.upkeep[n] = own.opening[n] * year->expenses.per_policy * prices;
    }
  }
  return years;
}

const PlainHistory::Years& PlainHistory::years_for(const Cohort* dates, int count, int frequency) {
  const std::lock_guard lock(mutex_);
  Years& years = known_[{dates[0].fraction, count, frequency}];
  if (years.empty()) years = tabulate(dates, count, frequency);
  return years;
}

void PlainHistory::find(const Cohort* dates, int count, double* factors, double* lived) {
  (this->*(count <= 2   ? &PlainHistory::sum_years<2>
           : count <= 4 ? &PlainHistory::sum_years<4>
                        : &PlainHistory::sum_years<curved_terms>))(dates, count, factors, lived);
}

template <int most>
void PlainHistory::sum_years(const Cohort* dates, int count, double* factors, double* lived) {
  const auto [contract, duration] = job_.book.cells[dates[0].cell];
  const Contract& c = job_.book.contracts[contract];
  const ByYear* const on_death_of = job_.book.products[c.product]->multiple[on_death];
  const Years& years = years_for(dates, count, std::max<int>(c.frequency, 1));
  ByYear improved;
  const double* const rates =
      job_.basis->tables[c.first.table]->rates_of(c.first.age, duration, improved);
  const auto rate = [&](int t) {
    return std::min(job_.stretches[0].before->mortality * rates[t], 1.0);
  };

  double sum[most]{}, premium[most]{}, policy[most]{};  // the fund, for each 1 of these at entry
  if (const PolicyYear& first = years[duration]; first.begins_in) {
    const Expenses& e = first.begins_in->expenses;
    for (int n = 0; n < most; ++n) {
      sum[n] = -first.opening[n] * e.initial_of_sum_assured;
      premium[n] = -first.opening[n] * e.initial_of_premium * (c.premium_term > 0);
      policy[n] = -first.opening[n] * e.initial;
    }
  }
  double alive = 1;
  Added bonus;
  const auto declare = [&](const CalendarYear* year, bool at_end) {
    if (c.with_profits && year && (year->vests_at_end != 0) == at_end) {
      bonus.declare(year->on_sum, year->on_bonus);
    }
  };
  for (int t = 0; t <= duration; ++t) {
    const PolicyYear& year = years[duration - t];
    declare(year.begins_in, false);
    const double q = rate(t), paying = t < c.premium_term ? alive : 0;
    const double claims =
        alive * q * (on_death_of[of_sum][t] + on_death_of[of_bonus][t] * bonus.on_sum);
    for (int n = 0; n < most; ++n) {
      sum[n] -= claims * year.claims[n];
      premium[n] += paying * (year.premiums[n] - q * year.timed[n]);
      policy[n] -= alive * year.upkeep[n];
    }
    declare(year.ends_in, true);
    if (t < duration) alive *= 1 - q;
  }

  for (int n = 0; n < count; ++n, factors += amount_count) {
    lived[n] = 1 - dates[n].fraction * rate(duration);
    const double per_survivor = 1 / (alive * lived[n]);
    factors[of_sum] = sum[n] * per_survivor;
    factors[of_premium] = premium[n] * per_survivor;
    factors[of_policy] = policy[n] * per_survivor;
    factors[of_bonus] = factors[of_debt] = 0;
  }
}

}  // namespace wp
