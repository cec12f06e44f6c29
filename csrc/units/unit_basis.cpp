#include "units/unit_basis.hpp"

#include <algorithm>
#include <cstring>

#include "runtime/require.hpp"

namespace wp {

UnitBasis::UnitBasis(std::vector<double> forwards, std::vector<double> lapses, double extra,
                     std::span<const double> expenses)
    : lapses_(std::move(lapses)), extra_(extra) {
  require(!forwards.empty() && !lapses_.empty() && expenses.size_bytes() == sizeof expenses_,
          "a rate of interest, a rate of lapse or an expense is missing");
  std::memcpy(&expenses_, expenses.data(), sizeof expenses_);
  forwards.resize(row_length, double{forwards.back()});
  lapses_.resize(row_length, double{lapses_.back()});
  for (int year = 0; year < row_length; ++year) {
    force_[year] = std::log1p(forwards[year]);
    start_[year] = year ? start_[year - 1] / (1 + forwards[year - 1]) : 1;
    prices_[year] = std::pow(1 + expenses_.inflation, year);
    claim_prices_[year] = std::pow(1 + expenses_.claim_inflation, year);
    for (const int months : {1, 3, 6, 12})
      by_months_[year][months] = std::exp(-force_[year] * months / 12);
  }
}

UnitCosts UnitBasis::costs(const UnitPolicy& p, const Stretch& stretch, const UnitYear& y) const {
  const Costs& e = expenses_;
  const double end = std::max(stretch.t + 1 - p.duration, 0.0), start = std::max(end - 1, 0.0);
  const auto inflated = [](const double* prices, double rate, double time) {
    const int year = int(time);
    return rate == 0 ? 1 : prices[year] * std::pow(1 + rate, time - year);
  };
  UnitCosts c{};
  c.opening = discount(start), c.closing = discount(end);
  int count = 0;
  for_instalments(p, stretch, [&](int, double, double factor) { c.paying += factor, ++count; });
  c.paying = count ? c.paying / count : 0;
  c.of_premium = e.of_premium;
  if (stretch.from == 0) {
    c.upkeep = e.per_policy * inflated(prices_, e.inflation, start), c.of_face = e.of_benefit;
    if (stretch.t == 0) {
      c.issue = e.initial + e.initial_of_sum_assured * p.sum_assured +
                e.initial_of_premium * p.premium * (count > 0);
    }
  }
  if (y.length > 0 && e.per_claim != 0)
    c.per_claim = e.per_claim * inflated(claim_prices_, e.claim_inflation, end);
  c.lapse = y.last ? 0 : std::min(lapses_[stretch.t] + extra_ * y.guarantee_date, 1.0);
  return c;
}

}  // namespace wp
