// Takes two policies through a PlainStep at once. They share their loads of the scenarios' rows,
// and so keep up with the memory that their asset shares come from.
#pragma once

#include "kernels/asset_share_step.hpp"
#include "kernels/flags.hpp"
#include "kernels/plain_step.hpp"

namespace wp::WP_ISA {

struct PlainPolicy : PlainStep {
  const double* of_instalments;  // their growth
  double* share;
  PolicySums* sums;
};

template <int count, bool later_flows>
[[gnu::noinline]] void step_together(const YearStep& job, const PlainPolicy* policies,
                                     const Span& span) {
  PlainPolicy own[count];  // copies, so that stores cannot be taken to alias them
  Vec terminal[count];
  const auto for_own = [&](auto each) WP_LAMBDA {
    for_each<count>([&](int k) WP_LAMBDA { each(k, own[k]); });
  };
  for_own([&](int k, PlainPolicy& p)
              WP_LAMBDA { p = policies[k], p.share += span.shift, terminal[k] = Vec{}; });
  const double *const deflators = job.deflator, *const growths = job.growth();
  const double* const levels = job.level(during_level);
  double* const totals = job.totals + terminal_total * job.stride;

  // Shares are fetched in the order in which they lie. Any other hinders the CPU's own fetching.
  const double* coming = own[0].share + span.begin + fetch_ahead;
  for (std::ptrdiff_t line = span.begin, end = span.end; line < end; line += 8) {
#pragma GCC unroll 2
    for (int k = 0; k < count; ++k, coming += 8) __builtin_prefetch(coming, 0, 2);
#pragma GCC unroll 8
    for (int first = 0; first < 8; first += lanes) {
      const std::ptrdiff_t s = line + first;
      Vec fund[count], extra[count];
      for_own([&](int k, const PlainPolicy& p) WP_LAMBDA {
        const Vec opening = load(p.share + s) + p.at_start, growth = load(growths + s);
        fund[k] =
            exactly(later_flows ? accumulated(opening, growth,
                                              p.at_end + p.instalments * load(p.of_instalments + s))
                                : opening * growth);
      });
      const Vec level = load(levels + s);
      for_own([&](int k, const PlainPolicy& p) WP_LAMBDA {
        const Vec benefits = p.death.guaranteed + p.death.unit * level;
        const Vec paid = max(p.aim * fund[k], benefits);
        store(p.share + s, fund[k] - paid), extra[k] = paid - benefits;
      });
      for_own([&](int k, const PlainPolicy&)
                  WP_LAMBDA { terminal[k] += extra[k] * load(deflators + s); });
      store(totals + s, load(totals + s) + (count > 1 ? extra[0] + extra[count - 1] : extra[0]));
    }
  }
  for_own([&](int k, const PlainPolicy& p) WP_LAMBDA { p.sums->terminal += sum(terminal[k]); });
}

// Takes the first two of the policies that are `left`, or the only one.
WP_INLINE void step_pair(const YearStep& job, const PlainPolicy* policies, int left,
                         const Span& span) {
  with_flags([&]<bool two, bool later_flows>()
                 WP_LAMBDA { step_together<1 + two, later_flows>(job, policies, span); },
             left > 1, policies[0].has_later_flows() || policies[left > 1].has_later_flows());
}

}  // namespace wp::WP_ISA
