// The commonest step. It has premiums, expenses and deaths, but no lapses, and it is not the last.
// The year's bonus is one row, and its payout one figure.
#pragma once

#include "kernels/projection_step.hpp"

namespace wp {

struct PlainStep {
  [[gnu::always_inline]] static bool serves(const YearStep& job, const Projected& p,
                                            const PolicyYear& y) {
    return job.year + 1 < p.years && y.unusual == 0 && has_no_extras(job, p);
  }
  // Whether it is like one, but is a last step that pays with-profits survivors their whole fund.
  [[gnu::always_inline]] static bool matures(const YearStep& job, const Projected& p,
                                             const PolicyYear& y) {
    return job.year + 1 == p.years && p.with_profits && p.matures && !p.for_life &&
           p.annuity_rate == 0 && y.upkeep.unit == 0 && job.payout[0] == 1 && has_no_extras(job, p);
  }
  [[gnu::always_inline]] static bool has_no_extras(const YearStep& job, const Projected& p) {
    const bool deducts =
        job.pays_dividends || job.deductions.transfer != 0 || job.deductions.charge != 0;
    return job.one_level && job.one_payout && !job.lapses(p) && !(p.with_profits && deducts) &&
           !p.pays_income && p.upkeep_dates == p.start_dates;
  }

  // Asks for the parts of its records that it reads.
  [[gnu::always_inline]] static void fetch(const Projected* p, const PolicyYear* y) {
    __builtin_prefetch(p), __builtin_prefetch(&p->bonus), __builtin_prefetch(y);
  }

  [[gnu::always_inline]] static PlainStep of(const YearStep& job, const Projected& p,
                                             const PolicyYear& y) {
    const double kept = 1 - job.deductions.relief,
                 premium = y.premium * (1 - kept * job.of_premium);
    const bool yearly = p.premium_dates == p.start_dates;
    return {(yearly ? premium : 0) - kept * (y.issue + y.upkeep.guaranteed),
            yearly ? 0 : premium,
            -kept * y.claim_expense,
            {y.death.guaranteed, y.death.unit * job.sharing(p)},
            y.aim * job.payout[0]};
  }

  [[gnu::always_inline]] bool has_later_flows() const { return instalments != 0 || at_end != 0; }

  double at_start, instalments, at_end;  // what the fund gains
  Payment death;                         // its unit is for a `during_level` of 1
  double aim;                            // with the payout
};

}  // namespace wp
