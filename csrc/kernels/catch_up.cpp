#include "kernels/catch_up.hpp"

#include "kernels/asset_share_step.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {
namespace {

template <int vectors>
WP_INLINE void run_through(const YearStep& job, const double* past, const Behind& p,
                           std::size_t place) {
  double* const share = p.share + place;
  Vec fund[vectors];
#pragma GCC unroll 8
  for (int at = 0; at < vectors * lanes; at += 8)
    __builtin_prefetch(share + vectors * lanes + at, 1, 2);
#pragma GCC unroll 8
  for (Vec& each : fund) each = splat(p.opening);
  const std::ptrdiff_t stride = job.stride;
  for (int j = 0, steps = job.year; j < steps; ++j, past += past_rows * stride) {
    const auto [guaranteed, unit] = p.flows[j];
#pragma GCC unroll 8
    for (int v = 0; v < vectors; ++v) {
      const Vec flow = exactly(guaranteed + unit * load(past + past_level * stride + v * lanes));
      fund[v] = accumulated(fund[v], load(past + past_growth * stride + v * lanes), flow);
    }
  }
#pragma GCC unroll 8
  for (int v = 0; v < vectors; ++v) store(share + v * lanes, fund[v]);
}

}  // namespace

Ceilings next_ceilings(const YearStep& job, int scenarios, double weight, double* held,
                       double* paid) {
  const double* const levels = job.level(during_level);
  Vec most[3] = {}, least_level = splat(levels[0]), most_level = least_level;
  for (int s = 0; s < job.width; s += lanes) {
    const Vec growth = load(job.growth() + s);
    const Vec level = counting_from(s) < double(scenarios) ? load(levels + s) : least_level;
    const Vec of_held = load(held + s) * growth, of_paid = (load(paid + s) + weight) * growth;
    store(held + s, of_held), store(paid + s, of_paid);
    const Vec per_benefit = 1 / (1 + level);
    most[0] = max(most[0], of_held), most[1] = max(most[1], of_held * per_benefit);
    most[2] = max(most[2], of_paid * per_benefit);
    least_level = min(least_level, level), most_level = max(most_level, level);
  }
  return {largest(most[0]), largest(most[1]), largest(most[2]), -largest(-least_level),
          largest(most_level)};
}

// The policies take a few scenarios in turn, while those are in the nearest cache.
void catch_up(const YearStep& job, const double* past, const Behind* policies, int count) {
  for (int s = 0; s < job.width;) {
    const int within = s % job.span, left = min(job.span - within, job.width - s);
    const std::size_t place = s / job.span * job.span_stride + within;
    const bool wide = left >= 8 * lanes;
    for (const Behind* p = policies; p < policies + count; ++p)
      wide ? run_through<8>(job, past + s, *p, place) : run_through<2>(job, past + s, *p, place);
    s += (wide ? 8 : 2) * lanes;
  }
}

}  // namespace wp::WP_ISA
