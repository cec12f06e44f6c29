// What happened in each calendar year, and the stretches of time that it applies to.
#pragma once

#include "basis/basis.hpp"
#include "kernels/asset_share.hpp"

namespace wp {

struct Calendar {
  // Each moment takes the experience of the calendar year that it lies in. Otherwise a whole policy
  // year takes that of the year in which it ends, and the one now running takes the last.
  bool split_years;
  double year_run;  // how much of the valuation year has passed
  // The history has a year past the valuation year, and policies go on to their next anniversary.
  bool ahead;
};

struct History {
  // `years` are oldest first, and end with the valuation year, or the next. The basis gives the
  // tables, and any lapses by policy year; `dividends` are by policy year too.
  History(std::shared_ptr<const Basis> decrements, const std::vector<Experience>& years,
          const Calendar& dates, const Practice& how, const std::vector<double>& dividends,
          std::shared_ptr<const Basis> cost_basis);

  // Those of the last `periods` years before the valuation date. With `every_period`, each policy
  // is struck at the end of each.
  std::vector<Stretch> stretches(int periods, bool every_period) const;
  // Whether an asset share is linear in its policy's money. It is not if leavers get a share of it,
  // since they get nothing if it is negative.
  bool is_linear() const;

  std::shared_ptr<const Basis> basis, bonus_cost;
  std::vector<CalendarYear> experience;
  Calendar calendar;
  Practice practice;
  ByYear dividend;
};

}  // namespace wp
