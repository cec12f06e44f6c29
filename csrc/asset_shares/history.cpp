#include "asset_shares/history.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/require.hpp"

namespace wp {
namespace {

// Johansen takes half the dividend off the claim, and so with the claim's half-year of interest.
double dividend_on_death(const Practice& practice, double net_return) {
  if (practice.dividend_at_death != DividendAtDeath::pro_rata) {
    return practice.dividend_at_death == DividendAtDeath::full;
  }
  return 1 - (practice.claims_at_once || practice.continuous ? std::sqrt(1 + net_return) : 1) / 2;
}

}  // namespace

History::History(std::shared_ptr<const Basis> decrements, const std::vector<Experience>& years,
                 const Calendar& dates, const Practice& how, const std::vector<double>& dividends,
                 std::shared_ptr<const Basis> cost_basis)
    : basis(std::move(decrements)),
      bonus_cost(std::move(cost_basis)),
      calendar(dates),
      practice(how) {
  require(years.size() > calendar.ahead && years.size() <= max_years + 2,
          "a history needs from 1 to 154 years");
  require(!dividends.empty() && calendar.year_run > 0 && calendar.year_run <= 1,
          "a scale by policy year is empty, or the valuation date is not in its year");
  require(!bonus_cost || bonus_cost->curve.flat(), "the cost of bonus needs flat interest");
  for (const Experience& year : years) {
    const double proportions[] = {year.tax, year.relief, year.shareholders, year.charge};
    require(within(year.investment_return, -0.99, 10) && all_within(proportions, 0, 0.99),
            "a return, a tax, a transfer or a charge is out of range");
    check(year.expenses);
    const double net_return = year.investment_return * (1 - year.tax);
    experience.push_back({year,
                          std::log1p(net_return),
                          std::log1p(-year.charge),
                          std::log1p(year.expenses.inflation),
                          std::log1p(year.expenses.claim_inflation),
                          1 + net_return,
                          year.shareholders / (1 - year.shareholders),
                          dividend_on_death(practice, net_return),
                          {}});
    CalendarYear& added = experience.back();
    for (int m = 0; m < 12; ++m) added.by_month[m] = std::exp(-added.force * m / 12);
  }
  for (int t = 0; t < row_length; ++t) dividend[t] = by_year(dividends, t);
}

std::vector<Stretch> History::stretches(int periods, bool every_period) const {
  const int last = static_cast<int>(experience.size()) - 1, now = last - calendar.ahead;
  const auto year = [&](int ago) { return &experience[std::clamp(now - ago, 0, last)]; };
  // Where nothing changes within a policy year, one step will serve for it.
  const bool unbroken = !every_period && last == 0 && experience[0].charge == 0 &&
                        !practice.continuous && !practice.claims_at_once;
  std::vector<Stretch> all;
  for (int ago = periods - 1; ago >= -calendar.ahead; --ago) {
    const int period = ago < 0 ? -1 : periods - 1 - ago;
    if (calendar.split_years && calendar.year_run < 1) {
      all.push_back({ago, calendar.year_run, year(ago + 1), year(ago + 1), false, -1});
    }
    all.push_back(
        {ago, 0, year(ago), year(ago - !calendar.split_years), unbroken && ago > 0, period});
  }
  return all;
}

bool History::is_linear() const {
  return !basis->lapses || basis->lapses->surrender ||
         std::all_of(experience.begin(), experience.end(),
                     [](const Experience& year) { return year.surrender_share == 0; });
}

}  // namespace wp
