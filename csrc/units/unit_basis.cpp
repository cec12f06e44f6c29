#include "units/unit_basis.hpp"

#include <algorithm>
#include <cstring>

#include "basis/basis.hpp"
#include "runtime/require.hpp"

namespace wp {

UnitBasis::UnitBasis(const std::vector<double>& forwards, const std::vector<double>& lapses,
                     double extra, std::span<const double> expenses)
    : curve_(forwards) {
  UnitExpenses& e = assumptions_.expenses;
  require(!lapses.empty() && expenses.size_bytes() == sizeof e,
          "a rate of lapse or an expense is missing");
  std::memcpy(&e, expenses.data(), sizeof e);
  assumptions_.interest = &curve_.interest;
  assumptions_.extra_lapses = extra;
  inflate(assumptions_.per_policy, e.per_policy, e.inflation);
  inflate(assumptions_.per_claim, e.per_claim, e.claim_inflation);
  for (int year = 0; year < row_length; ++year) {
    assumptions_.lapses[year] = by_year(lapses, year);
    for (const int months : {1, 3, 6, 12})
      by_months_[year][months] = std::exp(-curve_.interest.force[year] * months / 12);
  }
}

UnitCosts UnitBasis::costs(const UnitPolicy& p, const UnitStretch& stretch,
                           const UnitYear& y) const {
  const UnitExpenses& e = assumptions_.expenses;
  const double end = std::max(stretch.t + 1 - p.duration, 0.0), start = std::max(end - 1, 0.0);
  const auto inflated = [](const Inflated& expense, double time) {
    const int year = int(time);
    const double level = expense.level[year], rise = expense.force * (time - year);
    return level == 0 || rise == 0 ? level : level * std::exp(rise);
  };
  UnitCosts c{};
  c.opening = discount(start), c.closing = discount(end);
  int count = 0;
  for_instalments(p, stretch, [&](int, double, double factor) { c.paying += factor, ++count; });
  c.paying = count ? c.paying / count : 0;
  c.of_premium = e.of_premium;
  if (stretch.from == 0) {
    c.upkeep = inflated(assumptions_.per_policy, start), c.of_face = e.of_benefit;
    if (stretch.t == 0) {
      c.issue = e.initial + e.initial_of_sum_assured * p.sum_assured +
                e.initial_of_premium * p.premium * (count > 0);
    }
  }
  if (y.length > 0) c.per_claim = inflated(assumptions_.per_claim, end);
  c.lapse = assumptions_.lapse(y, assumptions_.lapses[stretch.t]);
  return c;
}

}  // namespace wp
