// Asset shares where a history has only returns, tax, reversionary bonus and the usual expenses.
//
// Then what a payment grows to depends on its date alone, and its amount on the contract alone, so
// a share is a sum of products over the policy's years, with no need to roll it:
//
//   share = sum of l(t) * (premiums(t) - expenses(t) - q(t) * benefit(t)) * growth(t) / l(today)
#pragma once

#include <map>
#include <mutex>
#include <tuple>
#include <vector>

#include "asset_shares/history.hpp"
#include "kernels/stream.hpp"

namespace wp {

class PlainHistory {
 public:
  PlainHistory(const History& history, const Roll& job);

  // Whether the history is plain, and the cell is on one life, who has been paid nothing.
  bool serves(std::int32_t cell) const;

  // As roll_units, for up to curved_terms dates of one cohort. Threads may call it at once.
  void find(const Cohort* dates, int count, double* factors, double* lived);

 private:
  using ByDate = double[curved_terms];

  // What the payments of one policy year have grown to by today, net of tax relief, for each 1 in
  // force at its start.
  struct PolicyYear {
    ByDate opening;          // 1, paid as the year began
    ByDate premiums, timed;  // 1 a year, less its expenses; and each instalment times its time
    ByDate upkeep;           // the expense of a policy
    ByDate claims;           // 1 on death, at a rate of 1 a year
    const CalendarYear *begins_in, *ends_in;
  };
  using Years = std::vector<PolicyYear>;  // from the current one, backwards

  template <int most>
  void sum_years(const Cohort* dates, int count, double* factors, double* lived);
  Years tabulate(const Cohort* dates, int count, int frequency) const;
  const Years& years_for(const Cohort* dates, int count, int frequency);

  const Roll& job_;
  const bool plain_;
  std::mutex mutex_;
  std::map<std::tuple<double, int, int>, Years> known_;
};

}  // namespace wp
