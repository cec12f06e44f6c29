// What happened in each calendar year, and the stretches of policy years that it makes.
#pragma once

#include "kernels/asset_share.hpp"
#include "valuation/basis.hpp"

namespace wp {

// One calendar year, as a row of doubles. Money is at that year's end.
struct HistoryYear {
  double investment_return, mortality, lapse, surrender_share, surrender_fee;
  double on_sum, on_bonus, floating, vests_at_end, dividend;
  double tax, relief, shareholders, charge;
  Expenses expenses;
};

enum class DividendAtDeath { full, pro_rata, none };

struct Practice {
  bool continuous, claims_at_once, refund_premium;
  DividendAtDeath dividend_at_death;
  // Each part of a policy year takes the calendar year that it lies in. Otherwise the whole policy
  // year takes the one in which it ends, and the part now running takes the last.
  bool split_years;
  // The history has a year past the valuation year, and policies go on to their next anniversary.
  bool ahead;
};

struct History {
  // `calendar` is oldest first, and ends with the valuation year, or the next. `leavers` has rates
  // by policy year and any surrender basis; `dividends` are by policy year.
  History(Tables mortality, std::vector<HistoryYear> calendar, const Practice& how, Lapses leavers,
          const std::vector<double>& shares, const std::vector<double>& dividends,
          std::shared_ptr<const Basis> cost_basis);

  // The stretches of the last `periods` years, for policies with that clock.
  void stretches(double fraction, int frequency, int periods, std::vector<Stretch>& out) const;

  Tables tables;
  std::vector<HistoryYear> years;
  std::vector<Curve::Step> net_returns;
  Practice practice;
  Lapses lapses;
  std::vector<double> reserve_share, dividend;
  std::shared_ptr<const Basis> bonus_cost;

 private:
  int valuation_year() const { return static_cast<int>(years.size()) - 1 - practice.ahead; }
  Stretch stretch(int years_back, int year, double from, double to, double fraction,
                  int frequency) const;
};

}  // namespace wp
