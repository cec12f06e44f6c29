// All that a projection knows before the scenarios: each policy's payments in each future year.
//
// Future policy year j is projection year j. A payment that does not fall at the start or end of
// that year is moved there at the basis's interest, so the runoff's value on the basis is exact.
//
// Only 1 - f of a policy's first year is still to run, if it is f past an anniversary. So only
// sqrt(1 - f) of its fund earns that year's return, which gives it the variance of the time that is
// left. The rest is idle: it earns the basis's interest, as the payments that were moved do.
#pragma once

#include <array>

#include "basis/basis.hpp"
#include "book/cohorts.hpp"
#include "kernels/policy_years.hpp"
#include "kernels/projection.hpp"
#include "runtime/parallel.hpp"

namespace wp {

// A year's payments that are linear in the scenario's bonus. Those up to declared_of_bonus fall at
// its start. Each pair is for a unit of the matching ScenarioRow.
enum Item {
  premium_item,
  expense_item,
  upkeep_of_sum,
  upkeep_of_bonus,
  declared_of_sum,
  declared_of_bonus,
  guaranteed_item,
  death_of_sum,
  death_of_bonus,
  maturity_of_sum,
  maturity_of_bonus,
  surrender_of_sum,
  surrender_of_bonus,
  reserve_item,
  loading_item,
  item_count
};

enum ItemOutput {
  premiums_output,
  expenses_output,
  declared_output,
  guaranteed_output,
  bonus_output,
  dividends_output,
  item_outputs
};

// What each Item adds to, and the ScenarioRow that multiplies it; growth_row stands for 1.
inline constexpr std::array<int, item_count> output_of = {
    premiums_output, expenses_output,   expenses_output, expenses_output,  declared_output,
    declared_output, guaranteed_output, bonus_output,    bonus_output,     bonus_output,
    bonus_output,    bonus_output,      bonus_output,    dividends_output, dividends_output};
inline constexpr std::array<int, item_count> row_of = {
    growth_row,       growth_row, during_row,     during_row + 1,        declared_row,
    declared_row + 1, growth_row, during_row,     during_row + 1,        closing_row,
    closing_row + 1,  vested_row, vested_row + 1, interest_dividend_row, loading_dividend_row};

class Runoff {
 public:
  // `opening` is the asset share of one policy of each row. `net_basis`, if there is one, is for
  // dividends and the cost of bonus. Each policy must be on one life, pay only on
  // death and at maturity, and not be on its maturity date.
  Runoff(const Cells& book, const Cohorts& cohorts, const Amounts& amounts, const double* opening,
         std::shared_ptr<const Basis> basis, const Basis* net_basis, const Execution& execution);

  // Policies are held longest first, so those in force in any year come first.
  std::size_t size() const { return policies_.size(); }
  std::size_t in_force(int year) const { return in_force_[year]; }
  int years() const { return static_cast<int>(in_force_.size()) - 1; }
  int years_of(std::size_t k) const { return policies_[k].years; }
  std::size_t row(std::size_t k) const { return policies_[k].row; }
  Opening opening(std::size_t k) const { return policies_[k].opening; }
  // The idle money of all the policies, before its interest.
  double idle() const { return idle_; }
  double count(std::size_t k) const { return policies_[k].count; }
  // The sum assured and bonus, kept above zero.
  double guarantee(std::size_t k) const {
    return policies_[k].sum_assured + policies_[k].bonus + 1e-3;
  }
  // Policies of one kind have the same sorts of benefit and the same last year; the longest come
  // first.
  int kind(std::size_t k) const;
  // For each unit of guarantee: the asset share, and roughly the value of net income and of cover.
  std::array<double, 3> traits(std::size_t k) const;
  bool is_plain() const { return !has_lapses() && basis_->assumptions.expenses.of_benefit == 0; }
  bool has_lapses() const { return basis_->lapses != nullptr; }

  // Policy k in year j, with `weight` in force at its start. Sets `weight` to those at its end.
  PolicyYear year(std::size_t k, int j, double& weight) const;

  // The totals [year][Item].
  std::vector<double> schedule(const Execution& execution) const;
  // Fills out[ItemOutput][row], where worth[year][Item] is the value now of a unit of each item.
  void present_values(const double* worth, double* out, const Execution& execution) const;

  // Writes out[3][row].
  void write_sums(const PolicySums* sums, double* out) const;

 private:
  struct Policy {
    double sum_assured, bonus, premium, debt, count;
    Opening opening;
    std::int32_t row, first_year, first_cover;  // the last two index weights_ and cover_
    std::uint8_t years, duration, paying;
    bool with_profits, pays_on_death, surrenders, matures, starting;
    double fraction;
  };
  // A year's values, moved to the start or the end of the projection year.
  using Weights = YearValues;
  // One year's premiums, for 1 a year; its expense for 1 of benefit; and all its expenses.
  struct Running {
    double annuity, upkeep, expense;
  };

  Running running(const Policy& p, int j, const Weights& w, double entering, bool at_entry) const;
  std::vector<std::int32_t> add_cover(const Cells& book, const Basis* net_basis,
                                      const Execution& execution);
  std::int32_t add_weights(const Contract& contract, double fraction, int years);
  template <class Visit>
  void for_items(std::size_t k, Visit visit) const;

  std::shared_ptr<const Basis> basis_;
  Buffer<Policy> policies_;
  std::vector<std::size_t> in_force_;
  std::vector<Weights> weights_;  // before each first year, the same from its anniversary
  Buffer<YearOfCover> cover_;
  bool has_net_basis_;
  double idle_ = 0;
};

// `entering` is the number in force at the start of the policy year.
[[gnu::always_inline]] inline Runoff::Running Runoff::running(const Policy& p, int j,
                                                              const Weights& w, double entering,
                                                              bool at_entry) const {
  const Expenses& e = basis_->assumptions.expenses;
  const double q = cover_[p.first_cover + j].rate;
  const auto worth = [&](const Annuity& a) { return entering * (a.alive - q * a.dying); };
  Running r{j < p.paying ? worth(w.premium) : 0, worth(w.upkeep), worth(w.per_policy)};
  r.expense += e.of_premium * p.premium * r.annuity + r.upkeep * (p.sum_assured + p.bonus);
  if (p.pays_on_death) r.expense += entering * q * w.death_expense;
  if (j + 1 == p.years && p.matures) r.expense += entering * (1 - q) * w.maturity_expense;
  if (at_entry) {
    r.expense += e.initial + e.initial_of_sum_assured * p.sum_assured;
    if (p.paying > 0) r.expense += e.initial_of_premium * p.premium;
  }
  return r;
}

[[gnu::always_inline]] inline PolicyYear Runoff::year(std::size_t k, int j, double& weight) const {
  const Policy& p = policies_[k];
  const Weights& w = weights_[p.first_year + j];
  const int t = p.duration + j;
  const YearOfCover& cover = cover_[p.first_cover + j];
  const bool profits = p.with_profits;
  const double q = cover.rate, guaranteed = p.sum_assured + p.bonus;
  const double entering = j == 0 && p.fraction > 0 ? 1 / (1 - p.fraction * q) : 1;
  const Running to_come = running(p, j, w, entering, j == 0 && p.starting);

  PolicyYear y{};
  y.weight = weight;
  y.last = j + 1 == p.years;
  y.with_profits = profits;
  y.shares_on_death = profits && p.pays_on_death;
  y.shares_on_surrender = profits && p.surrenders;
  y.matures = p.matures;
  y.sum = profits ? p.sum_assured : 0;
  y.bonus = profits ? p.bonus : 0;
  y.dying = j == 0 ? 1 - entering * (1 - q) : q;
  y.upkeep = to_come.upkeep;
  y.premium = p.premium * to_come.annuity;
  y.expense = to_come.expense;
  y.death = w.death * (cover.death[of_sum] * p.sum_assured + cover.death[of_bonus] * p.bonus +
                       cover.death[of_debt] * p.debt);
  y.death_unit = w.death * cover.death[of_bonus];
  if (y.last && p.matures) {
    y.maturity = guaranteed * w.end;
    y.maturity_unit = w.end;
  }
  if (!y.last && has_lapses()) {
    y.lapsing = basis_->lapses->leavers.rate[t];
    y.cash_unit = w.end * cover.surrender_of_bonus;
    y.cash = w.end * cover.surrender_of_sum * p.sum_assured + y.cash_unit * p.bonus;
  }
  if (profits && has_net_basis_) {
    // A dividend is for the whole policy year, however much of it has run.
    const bool begun = j == 0 && p.fraction > 0;
    const Running all = begun ? running(p, 0, weights_[p.first_year - 1], 1, t == 0) : to_come;
    const double net_premium = cover.net_premium * p.sum_assured * all.annuity;
    const double reserve = cover.of_sum * p.sum_assured + cover.of_bonus * p.bonus + net_premium;
    const double loading = p.premium * all.annuity - all.expense - net_premium;
    y.bonus_cost = cover.of_bonus;
    y.reserve = reserve > 0 ? reserve : 0;
    y.loading = loading > 0 ? loading : 0;
  }
  weight *= (1 - y.dying) * (1 - y.lapsing);
  return y;
}

}  // namespace wp
