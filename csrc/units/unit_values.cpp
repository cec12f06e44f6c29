#include "units/unit_values.hpp"

#include <algorithm>

#include "runtime/require.hpp"

namespace wp {
namespace {

enum UnitFlow { premiums, expenses, deaths, maturities, surrenders, withdrawals, bonus_row = 7 };

struct Paid {
  UnitFlow flow;
  int step, month;  // of the policy year
  double time, discount, amount, bonus;
};

// Calls visit(Paid) for each expected payment of a row.
template <class Visit>
void for_payments(const UnitValuation& job, std::size_t row, Visit visit) {
  const UnitPolicy& p = job.book.policies[row];
  UnitLives lives = job.book.lives_of(p);
  double face = p.face, least = p.face, in_force = p.count;
  for (int j = 0; j < max_years; ++j) {
    const UnitStretch stretch = step_of(p, j);
    const UnitYear y = job.book.year(p, stretch, lives.through(stretch));
    const UnitCosts c = job.basis.costs(p, stretch, y);
    const double end = std::max(stretch.t + 1 - p.duration, 0.0);
    const auto is_past = [&](double time) { return job.after_premium && time <= due_tolerance; };

    if (const double start = std::max(end - 1, 0.0); j > 0 || !job.after_premium) {
      const double upkeep = c.issue + c.upkeep + c.of_face * face;
      visit(Paid{expenses, j, 0, start, c.opening, in_force * upkeep, 0});
    }
    const auto [first, last] = instalments_in(p, stretch);
    const double each = in_force * (job.net ? y.bought : y.premium) / std::max(last - first, 1);
    job.basis.for_instalments(p, stretch, [&](int month, double time, double discount) {
      if (is_past(time)) return;
      visit(Paid{premiums, j, month, time, discount, each, 0});
      visit(Paid{expenses, j, month, time, discount, each * c.of_premium, 0});
    });

    const double declared = job.bonus.rate(j, amount(job.x, row));
    const double rate = job.bonus.floats ? y.least : std::max(declared, y.least);
    const double lift = 1 + job.bonus.floats * declared;
    face = credited(y, face, y.length == 1 ? 1 + rate : std::pow(1 + rate, y.length), rate);
    least = credited(y, least, y.least_growth, y.least);
    const auto pay = [&](UnitFlow flow, double chance, double amount, double guaranteed) {
      visit(Paid{flow, j, 12, end, c.closing, chance * amount, chance * (amount - guaranteed)});
    };
    const double dying = in_force * y.q, living = in_force - dying;
    pay(deaths, dying, death_benefit(y, lift * face), death_benefit(y, least));
    pay(expenses, y.matures ? in_force : dying, c.per_claim, c.per_claim);
    if (y.matures) pay(maturities, living * (1 + amount(job.uplift, row)), lift * face, least);
    if (y.last) return;
    pay(surrenders, living * c.lapse * y.surrender_share, face, least);
    in_force = living * (1 - c.lapse);
    pay(withdrawals, in_force, withdrawn(y, face), withdrawn(y, least));
    face -= withdrawn(y, face), least -= withdrawn(y, least);
  }
}

Record value_row(const UnitValuation& job, std::size_t row) {
  double guaranteed = 0, bonus = 0, outgo = 0, income = 0;
  for_payments(job, row, [&](const Paid& paid) {
    (paid.flow == premiums   ? income
     : paid.flow == expenses ? outgo
                             : guaranteed) += paid.discount * (paid.amount - paid.bonus);
    if (paid.flow > expenses) bonus += paid.discount * paid.bonus;
  });
  return {{guaranteed, bonus, outgo, income}};
}

}  // namespace

double UnitBonus::rate(int j, double x) const {
  return by_year(fixed, j) + by_year(varying, j) * x;
}

void value_units(const UnitValuation& job, const Figures& out, const Execution& execution) {
  const std::size_t length = job.book.policies.size();
  UnitFuture future{&job.basis.assumptions(),
                    job.book.policies.data(),
                    job.book.rates(),
                    {},
                    {},
                    job.x,
                    job.uplift,
                    job.bonus.floats,
                    job.after_premium,
                    job.net,
                    out};
  for (int j = 0; j < row_length; ++j) {
    future.fixed[j] = by_year(job.bonus.fixed, j),
    future.varying[j] = by_year(job.bonus.varying, j);
  }
  const UnitCohorts& alike = job.book.cohorts();
  for_blocks(length, 4096, execution, [&](std::size_t begin, std::size_t end) {
    auto run = std::ranges::upper_bound(alike.runs, begin, {}, &UnitCohorts::Run::end);
    for (std::size_t last; begin < end; begin = last, ++run) {
      last = std::min(run->end, end);
      if (run->cohort)
        WP_DISPATCH(value_unit_rows)(future, *run->cohort, &alike.rows[begin], int(last - begin));
      for (std::size_t k = begin; !run->cohort && k < last; ++k)
        out.put(alike.rows[k], value_row(job, alike.rows[k]));
    }
  });
  require(all_within({out.reserves, length}, -1e308, 1e308), not_finite);
}

void unit_flows(const UnitValuation& job, bool discounted, int month, double* out) {
  std::fill_n(out, unit_flow_rows * unit_flow_years, 0.0);
  for (std::size_t row = 0; row < job.book.policies.size(); ++row) {
    for_payments(job, row, [&](const Paid& paid) {
      if (month >= 0 && paid.month != month) return;
      const bool at_end = paid.month == 12;
      const int year = at_end && paid.time <= anniversary_tolerance ? 0
                       : at_end || month >= 0 ? paid.step + 1
                                              : int(paid.time + due_tolerance) + 1;
      const double factor = discounted ? paid.discount : 1;
      out[paid.flow * unit_flow_years + year] += factor * paid.amount;
      out[bonus_row * unit_flow_years + year] += factor * paid.bonus;
    });
  }
}

void unit_payouts(const UnitBook& book, const double* shares, double target, const double* last,
                  bool aged, double* out) {
  const std::size_t rows = book.policies.size();
  for (std::size_t row = 0; row < rows; ++row) {
    const UnitPolicy& p = book.policies[row];
    // The policy year that is running, or ends today; and the one before, from the same day.
    const int t = std::max(int(std::ceil(p.duration - anniversary_tolerance)) - 1, 0);
    const double run = p.duration - t > 1 - anniversary_tolerance ? 1 : p.duration - t;
    const UnitYear late = book.year(p, {t, 0, run}, 0);
    const UnitYear early = t > 0 && run < 1 ? book.year(p, {t - 1, run, 1}, 0) : UnitYear{};
    UnitYear y = book.year(p, {t, 0, 1}, 0, 0.0);
    y.bought = aged ? late.bought + early.bought : 0;
    if (!aged) y.fall = y.rise = 1;

    double payout = std::max(target * shares[row], 0.0);
    if (y.smooths && last && !std::isnan(last[row])) {
      const UnitYear& ended = run == 1 ? late : early;
      const double taken =
          (ended.withdrawal + ended.withdrawal_rate * p.face) / (1 - ended.withdrawal_rate);
      payout = smoothed_payout(y, std::max(last[row] - aged * taken, 0.0), payout);
    }
    const auto leaving = [&](bool guaranteed) {
      const bool matures = run == 1 && y.matures;
      return (matures ? 1 : y.surrender_share) *
             leavers_value(guaranteed || matures, p.face, shares[row], payout);
    };
    out[row] = payout;
    out[rows + row] = leaving(run == 1 && y.guarantee_date);
    out[2 * rows + row] = leaving(true);
    out[3 * rows + row] = death_benefit(y, std::max(p.face, payout));
  }
}

}  // namespace wp
