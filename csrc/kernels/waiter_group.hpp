// A Waiter's asset shares in one group of scenarios.
#pragma once

#include "kernels/asset_share_step.hpp"
#include "kernels/vec.hpp"
#include "kernels/waiters.hpp"

namespace wp::WP_ISA {

inline constexpr int group_vectors = ranked_group / lanes;

// Calls each(v, the place of its first scenario) for that many vectors.
template <int count = group_vectors, class Each>
WP_INLINE void for_vectors(Each each) {
  for_each<count>([&](int v) WP_LAMBDA { each(v, v * lanes); });
}

// Writes its shares at the start of that step, in a group in which it has waited until now.
WP_INLINE void catch_up(const GroupRows& table, int group, int step, const Waiter& w, double* out) {
  constexpr int together = 8;
  for (int first = 0; first < ranked_group; first += together * lanes) {
    const double* past = table.row(group, GroupRows::growth) + first;
    Vec fund[together];
    for_vectors<together>([&](int v, int) WP_LAMBDA { fund[v] = splat(w.opening); });
    for (const Payment *flow = w.flows, *end = flow + step; flow < end; ++flow) {
      const auto [guaranteed, unit] = *flow;
      for_vectors<together>([&](int v, int s) WP_LAMBDA {
        fund[v] = accumulated(fund[v], load(past + s),
                              exactly(guaranteed + unit * load(past + ranked_group + s)));
      });
      past += 2 * ranked_group;
    }
    for_vectors<together>([&](int v, int s) WP_LAMBDA { store(out + first + s, fund[v]); });
  }
}

// One group in the job's step.
struct GroupStep {
  WP_INLINE GroupStep(const YearStep& job, const GroupRows& table, int group)
      : now(table.row(group, GroupRows::deflator)),
        earned(table.row(group, GroupRows::growth, job.year)),
        totals(job.totals + group * total_count * ranked_group) {}

  WP_INLINE Vec invested(const double* shares, double at_start, int s) const {
    return exactly((load(shares + s) + at_start) * load(earned + s));
  }
  WP_INLINE Vec level(int s) const { return load(earned + ranked_group + s); }
  WP_INLINE Vec of(GroupRows::Row row, int s) const { return load(now + row * ranked_group + s); }
  WP_INLINE void add(Total which, int s, Vec amount) const {
    double* const total = totals + which * ranked_group + s;
    store(total, load(total) + amount);
  }

  const double *now, *earned;
  double* totals;
};

}  // namespace wp::WP_ISA
