#include "kernels/projection_fixed.hpp"

#include "kernels/asset_share_step.hpp"
#include "kernels/costs.hpp"

namespace wp::WP_ISA {
namespace {

constexpr int vectors = 8, width = vectors * lanes;

struct Sums {
  Vec terminal, squares;
};

// One policy in `width` scenarios, whose rows begin at `rows`.
template <bool instalments, bool leavers, bool floored>
void run_to_end(const FixedRun& job, const FixedPolicy& p, const double* rows, Sums& sums) {
  const std::ptrdiff_t stride = job.stride;
  Vec fund[vectors], terminal = sums.terminal;
  WP_ROWS double costs[width];
#pragma GCC unroll 8
  for (int v = 0; v < vectors; ++v) {
    fund[v] = splat(p.opening);
    if (floored) store(costs + v * lanes, Vec{});
  }
  const FixedYear* y = p.years;
  const auto deflator = [&](int v) WP_LAMBDA { return load(rows + v * lanes); };
  const auto grown = [&](int v) WP_LAMBDA {
    Vec flow = splat(y->shift);
    if (instalments) flow += y->instalments * load(rows + y->dates * stride + v * lanes);
    return accumulated(fund[v], load(rows + stride + v * lanes), flow);
  };

  for (; y < p.years + p.count - 1; ++y, rows += job.rows * stride) {
    Vec claiming[2], leaving[2];
#pragma GCC unroll 8
    for (int v = 0; v < vectors; ++v) {
      const Vec all = grown(v), shared = max(all, splat(y->threshold));
      claiming[v % 2] = v < 2 ? shared * deflator(v) : claiming[v % 2] + shared * deflator(v);
      fund[v] = all - y->aim * shared;
      if constexpr (floored) {
        const Vec kept = max(fund[v], splat(y->floor));
        store(costs + v * lanes,
              load(costs + v * lanes) + (kept - fund[v]) * (y->staying * deflator(v)));
        fund[v] = kept;
      }
      if constexpr (leavers) {
        const Vec paid = max(fund[v], splat(y->cash)) * deflator(v);
        leaving[v % 2] = v < 2 ? paid : leaving[v % 2] + paid;
      }
    }
    terminal += (y->aim * y->staying) * (claiming[0] + claiming[1]);
    if constexpr (leavers) terminal += y->leaving * (leaving[0] + leaving[1]);
  }

#pragma GCC unroll 8
  for (int v = 0; v < vectors; ++v) {
    const Vec all = grown(v), weight = y->staying * deflator(v);
    terminal += max(p.payout * all - p.claims, Vec{}) * weight;
    const Vec cost = max(p.claims - all, Vec{}) * weight;
    store(costs + v * lanes, floored ? load(costs + v * lanes) + cost : cost);
  }
  sums.terminal = terminal;
  add_costs(costs, width, job.antithetic, p.sums->costs, sums.squares);
}

template <bool instalments>
WP_INLINE auto loop_for(const FixedPolicy& p) {
  if (p.has_floor)
    return p.has_leavers ? run_to_end<instalments, true, true>
                         : run_to_end<instalments, false, true>;
  return p.has_leavers ? run_to_end<instalments, true, false>
                       : run_to_end<instalments, false, false>;
}

}  // namespace

// A batch of policies reuses each chunk of scenarios while it is in the nearest cache.
void run_fixed(const FixedRun& job, const FixedPolicy* policies, int count) {
  Sums sums[fixed_batch];
  for (int k = 0; k < count; ++k) sums[k].terminal = sums[k].squares = Vec{};
  for (int first = 0; first < job.width; first += width) {
    for (int k = 0; k < count; ++k) {
      const FixedPolicy& p = policies[k];
      (p.has_instalments ? loop_for<true>(p) : loop_for<false>(p))(job, p, job.table + first,
                                                                   sums[k]);
    }
  }
  for (int k = 0; k < count; ++k) {
    policies[k].sums->terminal += sum(sums[k].terminal);
    policies[k].sums->squares += sum(sums[k].squares);
  }
}

}  // namespace wp::WP_ISA
