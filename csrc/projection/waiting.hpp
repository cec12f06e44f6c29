// Policies whose steps are plain, which a fund's accounts need follow only in some scenarios.
//
// While a policy's fund is below its benefit in every scenario of a group, it has no terminal bonus
// there, and the ledger has all its payments. So it waits in that group, with just a ceiling on its
// fund. Once that is too high it wakes: its asset shares catch up in one pass, and take a Seat.
#pragma once

#include "projection/benches.hpp"
#include "projection/followed.hpp"
#include "projection/scenario_rows.hpp"

namespace wp {

// What a block of scenarios is likely to do, by which they are ranked.
struct Outlook {
  Given prices;  // of the fund, today and at the end of each of the `years`
  int years;
  bool antithetic;
};

// Their order, which the policies of every month share.
struct RankedScenarios {
  explicit RankedScenarios(const Outlook& outlook);

  const int scenarios;
  const std::vector<std::int32_t> order;
  std::vector<std::int32_t> places;  // of each scenario
};

// Those of one month.
class Waiting {
 public:
  // The policies in those `places` come longest first.
  Waiting(const Followed& followed, std::span<const std::uint32_t> places,
          const RankedScenarios& ranked);

  std::size_t size() const { return waiters_.size(); }
  // Begins the job's step. Returns those for which it is not plain, which leave before it.
  std::span<Waiter* const> begin(const YearStep& job, bool may_mature);
  // Writes their `shares`, takes the rest through the step, and writes its totals. On leaving or
  // maturing, a policy adds to sums[place].
  void finish(const YearStep& job, double* const* shares, PolicySums* sums,
              const Execution& execution);

  const int month;

 private:
  using Some = std::span<Waiter* const>;

  void settle(const YearStep& job, Some maturing, PolicySums* sums, const Execution& execution);
  void hand_over(const YearStep& job, Some leaving, double* const* shares,
                 const Execution& execution) const;
  void unseat(Some gone, PolicySums* sums);
  void seat(Some waking);
  void go_on(const YearStep& job, const Execution& execution);

  const Followed& followed_;
  const RankedScenarios& ranked_;
  BenchStore store_;
  GroupRows table_;
  Buffer<Waiter> all_;
  std::vector<Waiter*> waiters_;                      // those that are still here
  std::vector<Waiter*> maturing_, leaving_, waking_;  // in this step
  std::vector<Benches> benches_;                      // by group
  Buffer<Seat> seats_;
  Buffer<Payment> flows_;
  Buffer<double> rows_;
};

}  // namespace wp
