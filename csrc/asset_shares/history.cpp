#include "asset_shares/history.hpp"

#include <algorithm>

#include "runtime/require.hpp"
#include "valuation/pieces.hpp"

namespace wp {

History::History(Tables mortality, std::vector<HistoryYear> calendar, const Practice& how,
                 Lapses leavers, const std::vector<double>& shares,
                 const std::vector<double>& dividends, std::shared_ptr<const Basis> cost_basis)
    : tables(std::move(mortality)),
      years(std::move(calendar)),
      practice(how),
      lapses(std::move(leavers)),
      bonus_cost(std::move(cost_basis)) {
  require(valuation_year() >= 0 && valuation_year() < row_length,
          "a history needs from 1 to 152 years");
  require(!shares.empty() && !dividends.empty(), "a scale by policy year is empty");
  for (const HistoryYear& year : years) {
    const double proportions[] = {year.tax, year.relief, year.shareholders, year.charge};
    require(within(year.investment_return, -0.99, 10) && all_within(proportions, 0, 0.99),
            "a return, a tax, a transfer or a charge is out of range");
    year.expenses.check();
    net_returns.emplace_back(year.investment_return * (1 - year.tax));
  }
  for (int t = 0; t < 2 * row_length; ++t) {
    reserve_share.push_back(by_year(shares, t));
    dividend.push_back(by_year(dividends, t));
  }
}

void History::stretches(double fraction, int frequency, int periods,
                        std::vector<Stretch>& out) const {
  out.clear();
  const int now = valuation_year(), last = now + practice.ahead;
  // Each period is the rest of one policy year and then the start of the next.
  for (int back = periods; back >= 1; --back) {
    const int year = std::max(0, now - (back - 1));
    out.push_back(stretch(back, year, fraction, 1, fraction, frequency));
    if (fraction > 0) {
      const int next = practice.split_years ? year : std::clamp(now - (back - 2), 0, last);
      out.push_back(stretch(back - 1, next, 0, fraction, fraction, frequency));
    }
    out.back().period = periods - back;
  }
  if (practice.ahead) out.push_back(stretch(0, last, fraction, 1, fraction, frequency));
}

Stretch History::stretch(int years_back, int year, double from, double to, double fraction,
                         int frequency) const {
  static const Curve::Step no_interest;
  const HistoryYear& y = years[year];
  const Expenses& e = y.expenses;
  const Curve::Step& net = net_returns[year];
  const bool early = to < 1;
  const auto piece = [&](const Curve::Step& rate, double scale) {
    return Pieces{fraction, early ? scale : 0, early ? 0 : scale, rate, rate};
  };
  const Pieces grown_to_end = piece(net, std::exp(net.force * to)), plain = piece(no_interest, 1);

  Stretch s{};
  s.years_back = years_back;
  s.period = -1;
  s.from = from;
  s.to = to;
  s.growth = std::exp(net.force * (to - from));
  const int instalments = std::max(frequency, 1);
  s.premium = grown_to_end.instalments(instalments, false);
  s.premium_paid = plain.instalments(instalments, false).alive;
  s.yearly = grown_to_end.instalments(1, false);
  s.yearly_paid = from == 0;

  // Times in the policy year, counted from the end of the calendar year, for inflation.
  const double start = valuation_year() - year - years_back - fraction;
  double fee_time = start, claim_time = start + 1;
  const double midway = (from + to) / 2, half_year = std::exp(net.force / 2);
  if (practice.continuous) {
    const Moments m = grown_to_end.moments(0);
    s.yearly = {m.of[0], m.of[1]};
    s.yearly_paid = to - from;
    if (frequency != single_premium) {
      s.premium = s.yearly;
      s.premium_paid = s.yearly_paid;
    }
    s.claim = m.of[0];
    fee_time = claim_time = start + midway;
  } else if (practice.claims_at_once) {
    s.claim = (to - from) * std::exp(net.force * (to - midway));
    claim_time = start + midway;
  } else {
    s.claim = (to - from) * std::exp(net.force * (to - 1));
  }
  // On average, half of an instalment is for the time after death.
  if (practice.refund_premium && !practice.continuous && frequency != single_premium) {
    s.refund = 0.5 / frequency;
  }
  // Johansen takes half the dividend off the claim, and so with the claim's half-year of interest.
  const bool early_claims = practice.claims_at_once || practice.continuous;
  s.dividend_at_death = practice.dividend_at_death == DividendAtDeath::full   ? 1
                        : practice.dividend_at_death == DividendAtDeath::none ? 0
                        : early_claims                                        ? 1 - half_year / 2
                                                                              : 0.5;

  s.mortality = y.mortality;
  s.lapse = y.lapse;
  s.surrender_share = y.surrender_share;
  s.surrender_fee = y.surrender_fee;
  s.initial = e.initial;
  s.initial_of_premium = e.initial_of_premium;
  s.initial_of_sum = e.initial_of_sum_assured;
  s.per_policy = e.per_policy * grown(e.inflation, fee_time);
  s.of_premium = e.of_premium;
  s.of_benefit = e.of_benefit;
  s.per_claim = e.per_claim * grown(e.claim_inflation, claim_time);
  s.on_sum = y.on_sum;
  s.on_bonus = y.on_bonus;
  s.floating = y.floating;
  s.dividend = y.dividend;
  const bool declares = y.on_sum != 0 || y.on_bonus != 0;
  s.declares_first = declares && y.vests_at_end == 0 && from == 0;
  s.declares_last = declares && y.vests_at_end != 0 && to == 1;
  s.tax = y.tax / (1 - y.tax);
  s.relief = y.relief;
  s.transfer = y.shareholders / (1 - y.shareholders);
  s.charge = 1 - grown(-y.charge, to - from);
  return s;
}

}  // namespace wp
