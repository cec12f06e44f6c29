#include "projection/model_points.hpp"

#include <algorithm>

#include "projection/clusters.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

double share(double part, double whole) { return whole > 0 ? part / whole : 0; }

// A point is counted in units of its members' guarantees, since their funds go with those.
// Here `total` holds sums: `dying` and `lapsing` are units, and each unit's cost is money.
void add(PolicyYear& total, const PolicyYear& y, double size) {
  const double all = y.weight, deaths = all * y.dying, survivors = all - deaths;
  const double leavers = survivors * y.lapsing, base = y.sum + y.bonus;
  total.weight += all * size;
  total.dying += deaths * size;
  total.lapsing += leavers * size;
  total.sum += all * y.sum;
  total.bonus += all * y.bonus;
  total.premium += all * y.premium;
  total.expense += all * y.expense;
  total.reserve += all * y.reserve;
  total.loading += all * y.loading;
  total.upkeep += all * y.upkeep * base;
  total.bonus_cost += all * y.bonus_cost * base;
  total.death += deaths * y.death;
  total.death_unit += deaths * y.death_unit * base;
  total.maturity += survivors * y.maturity;
  total.maturity_unit += survivors * y.maturity_unit * base;
  total.cash += leavers * y.cash;
  total.cash_unit += leavers * y.cash_unit * base;
  total.last = y.last;
  total.with_profits = y.with_profits;
  total.shares_on_death = y.shares_on_death;
  total.shares_on_surrender = y.shares_on_surrender;
  total.matures = y.matures;
}

// Turns those sums into figures for one unit.
void average(PolicyYear& y) {
  const double all = y.weight, deaths = y.dying, survivors = all - deaths, leavers = y.lapsing;
  for (double* money : {&y.sum, &y.bonus, &y.premium, &y.expense, &y.reserve, &y.loading}) {
    *money = share(*money, all);
  }
  const double base = y.sum + y.bonus;
  y.dying = share(deaths, all);
  y.lapsing = share(leavers, survivors);
  y.upkeep = share(y.upkeep, all * base);
  y.bonus_cost = share(y.bonus_cost, all * base);
  y.death = share(y.death, deaths);
  y.death_unit = share(y.death_unit, deaths * base);
  y.maturity = share(y.maturity, survivors);
  y.maturity_unit = share(y.maturity_unit, survivors * base);
  y.cash = share(y.cash, leavers);
  y.cash_unit = share(y.cash_unit, leavers * base);
}

}  // namespace

ModelPoints::ModelPoints(const Runoff& runoff, std::size_t wanted, const Execution& execution)
    : in_force_(runoff.years() + 1), first_year_{0} {
  require(wanted > 0, "there must be a model point");
  std::vector<Member> members(runoff.size());
  for (std::size_t k = 0; k < runoff.size(); ++k) {
    members[k] = {runoff.kind(k), std::uint32_t(k), runoff.count(k) * runoff.guarantee(k),
                  runoff.traits(k)};
  }
  const std::vector<std::size_t> first = cluster(members, wanted);
  for (std::size_t p = 0; p + 1 < first.size(); ++p) {
    const int years = runoff.years_of(members[first[p]].policy);
    first_year_.push_back(first_year_.back() + years);
    for (int j = 0; j < years; ++j) ++in_force_[j];
  }

  opening_.resize(first.size() - 1);
  years_.resize(first_year_.back());
  for_blocks(size(), 16, execution, [&](std::size_t begin, std::size_t end) {
    for (std::size_t p = begin; p < end; ++p) {
      PolicyYear* const years = &years_[first_year_[p]];
      for (std::size_t m = first[p]; m < first[p + 1]; ++m) {
        const std::size_t k = members[m].policy;
        double weight = runoff.count(k);
        opening_[p].fund += weight * runoff.opening(k).fund;
        opening_[p].idle += weight * runoff.opening(k).idle;
        for (int j = 0; j < runoff.years_of(k); ++j) {
          add(years[j], runoff.year(k, j, weight), runoff.guarantee(k));
        }
      }
      opening_[p] = {share(opening_[p].fund, years[0].weight),
                     share(opening_[p].idle, years[0].weight)};
      std::for_each(years, years + (first_year_[p + 1] - first_year_[p]), average);
    }
  });
}

}  // namespace wp
