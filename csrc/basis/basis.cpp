#include "basis/basis.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/require.hpp"

namespace wp {

const Inflated* inflate(Inflated& expense, double today, double inflation) {
  expense.force = std::log1p(inflation);
  for (double& level : expense.level) level = today, today *= 1 + inflation;
  return expense.level[0] != 0 ? &expense : nullptr;
}

void check(const Expenses& e) {
  const double amounts[] = {e.initial,    e.initial_of_premium, e.initial_of_sum_assured,
                            e.per_policy, e.of_premium,         e.of_benefit,
                            e.per_claim};
  require(all_within(amounts, 0, 1e15), "an expense is negative or not finite");
  require(within(e.inflation, -0.5, 1) && within(e.claim_inflation, -0.5, 1),
          "a rate of inflation is not between -0.5 and 1");
}

Lapses::Lapses(const std::vector<double>& rates, std::shared_ptr<const Basis> surrender_basis,
               const std::vector<double>& shares, double zillmer)
    : surrender(std::move(surrender_basis)), level_from(static_cast<int>(rates.size()) - 1) {
  require(!rates.empty() && all_within(rates, 0, 1), "a lapse rate is not between 0 and 1");
  require(!shares.empty() && all_within(shares, 0, 1), "a surrender share is not between 0 and 1");
  require(within(zillmer, 0, 1), "a Zillmer allowance is not between 0 and 1");
  require(!surrender || surrender->curve.flat(), "a surrender basis needs flat interest");
  for (int t = 0; t < row_length; ++t) {
    leavers.rate[t] = by_year(rates, t);
    leavers.share[t] = by_year(shares, t);
    leavers.stay[t] = 1 - leavers.rate[t], leavers.paid[t] = leavers.rate[t] * leavers.share[t];
  }
  follow(leavers.rate, 0, row_length, leavers.staying);
  leavers.surrender = surrender ? &surrender->net : nullptr;
  leavers.zillmer = zillmer;
  if (surrender && !surrender->net.improves) commute();
}

void Lapses::commute() {
  const double v = surrender->curve.discount(1);
  const Table* const* const tables = surrender->net.tables;
  for (std::size_t k = 0; k < std::size(leavers.first_years); ++k) {
    if (const std::size_t first = std::find(tables, tables + k, tables[k]) - tables;
        first < k || !tables[k]) {
      leavers.first_years[k] = tables[k] ? leavers.first_years[first] : nullptr;
      continue;
    }
    FirstYearsByAge* const columns = first_years_.emplace_back(1).data();
    for (int age = 0; age <= max_age; ++age) {
      FirstYears sums{1, 0, 0, 0};
      for (int t = 0; t < FirstYears::most; ++t) {
        const double q = tables[k]->rates[age][t], now = sums.survivor;
        (*columns)[age][t] =
            std::exchange(sums, {now * v * (1 - q), sums.cover + now * v * q, sums.lives + now, 0});
      }
    }
    leavers.first_years[k] = columns;
  }
}

Basis::Basis(Tables mortality, const std::vector<double>& forward_rates, const Expenses& expenses,
             bool continuous, std::shared_ptr<const Lapses> leavers)
    : tables(std::move(mortality)), curve(forward_rates), lapses(std::move(leavers)) {
  check(expenses);
  for (std::size_t k = 0; k < std::size(net.tables); ++k) {
    const std::size_t which = tables.size() == 1 ? 0 : k;
    if (which >= tables.size() || !tables[which]) continue;
    net.tables[k] = &tables[which]->table;
    net.improves |= net.tables[k]->improvement != nullptr;
  }
  net.interest = &curve.interest;
  net.continuous = continuous;

  assumptions = net;
  assumptions.expenses = expenses;
  assumptions.per_policy = inflate(per_policy_, expenses.per_policy, expenses.inflation);
  assumptions.per_claim = inflate(per_claim_, expenses.per_claim, expenses.claim_inflation);
  assumptions.leavers = lapses ? &lapses->leavers : nullptr;
  if (!lapses || !lapses->surrender) return;
  assumptions.improves |= lapses->surrender->net.improves;
  assumptions.surrenders_on_own_tables =
      std::ranges::equal(net.tables, lapses->surrender->net.tables);
}

void Basis::check_ages(const Cells& book, bool with_surrender) const {
  for (const auto [life, years] : book.lives) {
    const Table* const table = net.tables[life.table];
    require(table && table->years[life.age] >= years,
            "a policy's age is outside its mortality table");
  }
  if (with_surrender && lapses && lapses->surrender) lapses->surrender->check_ages(book);
}

int Basis::longest(const Contract& c, const Product& product) const {
  const auto years = [&](Life life) { return net.tables[life.table]->years[life.age]; };
  const int lived = std::max(years(c.first), c.status == Status::single_life ? 0 : years(c.second));
  return std::min(lived + c.guaranteed_years,
                  product.defers_income() ? max_years : std::min<int>(c.term, max_years));
}

int Basis::memory() const {
  if (assumptions.improves || (lapses && lapses->surrender)) return max_years;
  return std::min(std::max(lapses ? lapses->level_from : 0, select_years()), max_years);
}

int Basis::select_years() const {
  int years = 0;
  for (const auto& table : tables) years = std::max(years, table ? table->select_years : 0);
  return years;
}

const FoldedCurve* Basis::folded_curve() const {
  if (curve.flat() || memory() == max_years || assumptions.per_claim ||
      assumptions.expenses.of_benefit != 0)
    return nullptr;
  const FoldedCurve& folded =
      folded_.get([&] { return std::make_unique<FoldedCurve>(curve.interest); });
  return folded.exact ? &folded : nullptr;
}

FutureBonus future_bonus(const std::vector<double>& on_sum, const std::vector<double>& on_bonus,
                         const std::vector<double>& floating, Vesting vesting) {
  require(!on_sum.empty() && !on_bonus.empty() && !floating.empty(), "a bonus scale is empty");
  require(all_within(on_sum, -1, 1) && all_within(on_bonus, -1, 1) && all_within(floating, -1, 10),
          "a bonus rate is out of range");
  FutureBonus bonus{};
  bonus.vesting = vesting;
  bonus.floating_today = floating[0];
  bonus.even = vesting == Vesting::start && all_within(floating, 0, 0);
  bonus.any =
      !(all_within(on_sum, 0, 0) && all_within(on_bonus, 0, 0) && all_within(floating, 0, 0));
  for (BonusLevels* levels : {&bonus.on_anniversary, &bonus.later}) {
    Added added;
    int declared = 0;
    const auto declare = [&](double share) {
      const int k = declared++;
      return added.declare(by_year(on_sum, k), by_year(on_bonus, k), share);
    };
    for (int j = 0; j < row_length; ++j) {
      const bool begun = j == 0 && levels == &bonus.later;
      if (vesting == Vesting::start && !begun) declare(1);
      Added during = added, rise;
      if (vesting == Vesting::end) declare(1);
      if (vesting == Vesting::continuous) rise = declare(begun ? 0 : 1);
      if (begun) during = {during.on_sum - rise.on_sum, during.on_bonus - rise.on_bonus};

      const auto set = [&](ByYear* rows, const Added& level, double unvested) {
        rows[of_sum][j] = level.on_sum + unvested;
        rows[of_bonus][j] = level.on_bonus;
      };
      set(levels->during, during, by_year(floating, j));
      set(levels->rise, rise, 0);
      set(levels->closing, added, by_year(floating, j));
      set(levels->vested, added, 0);
    }
  }
  return bonus;
}

}  // namespace wp
