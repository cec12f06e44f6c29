// The commonest step. It has premiums, expenses and deaths, but no lapses, and it is not the last.
// The year's bonus is one row, and its payout one figure.
#pragma once

#include "kernels/projection_step.hpp"

namespace wp {

// What the fund gains in such a step; or in a vector of them.
template <class T>
struct FlowsOf {
  T at_start, instalments, at_end;
};

template <class T>
[[gnu::always_inline]] inline FlowsOf<T> plain_flows(const Deductions& deductions,
                                                     double of_premium, const Projected& p,
                                                     const YearOf<T>& y) {
  const double kept = 1 - deductions.relief;
  const T premium = y.premium * (1 - kept * of_premium);
  const bool yearly = p.premium_dates == p.start_dates;
  return {(yearly ? premium : T{}) - kept * (y.issue + y.upkeep.guaranteed), yearly ? T{} : premium,
          -kept * y.claim_expense};
}

struct PlainStep : FlowsOf<double> {
  [[gnu::always_inline]] static bool serves(const YearStep& job, const Projected& p,
                                            const PolicyYear& y) {
    return job.year + 1 < p.years && y.unusual == 0 && suits(p) && allows(job, p);
  }
  // What that asks of the policy, and what it asks of the year's declaration.
  [[gnu::always_inline]] static bool suits(const Projected& p) {
    return !p.pays_income && p.upkeep_dates == p.start_dates;
  }
  template <class Policy>
  [[gnu::always_inline]] static bool allows(const YearStep& job, const Policy& p) {
    const bool deducts =
        job.pays_dividends || job.deductions.transfer != 0 || job.deductions.charge != 0;
    return job.one_level && job.one_payout && !job.lapses(p) && !(p.with_profits && deducts);
  }

  // Asks for the parts of its records that it reads.
  [[gnu::always_inline]] static void fetch(const Projected* p, const PolicyYear* y) {
    __builtin_prefetch(p), __builtin_prefetch(&p->bonus), __builtin_prefetch(y);
  }

  [[gnu::always_inline]] static PlainStep of(const YearStep& job, const Projected& p,
                                             const PolicyYear& y) {
    return {plain_flows(job.deductions, job.of_premium, p, y),
            {y.death.guaranteed, y.death.unit * job.sharing(p)},
            y.aim * job.payout[0]};
  }

  [[gnu::always_inline]] bool has_later_flows() const { return instalments != 0 || at_end != 0; }

  Payment death;  // its unit is for a `during_level` of 1
  double aim;     // with the payout
};

}  // namespace wp
