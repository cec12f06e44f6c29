#include "kernels/projection_fixed.hpp"

#include "kernels/asset_share_step.hpp"
#include "kernels/costs.hpp"
#include "kernels/flags.hpp"

namespace wp::WP_ISA {
namespace {

constexpr int vectors = 8, width = vectors * lanes;

struct Sums {
  Vec terminal, squares;
  WP_ROWS double costs[scrambles];
};

// One policy in `width` scenarios, whose rows begin at `rows`.
template <bool leavers, bool instalments, bool floored>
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
    if (instalments) flow += y->instalments * load(rows + int(y->dates) + v * lanes);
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
      const Vec paid = max(fund[v], splat(y->cash));
      leaving[v % 2] = v < 2 ? paid * deflator(v) : leaving[v % 2] + paid * deflator(v);
    }
    terminal += (y->aim * y->staying) * (claiming[0] + claiming[1]);
    if constexpr (leavers) terminal += y->leaving * (leaving[0] + leaving[1]);
  }

  Vec maturing[2] = {};
#pragma GCC unroll 8
  for (int v = 0; v < vectors; ++v) {
    const Vec all = grown(v), cost = max(p.claims - all, Vec{}) * deflator(v);
    maturing[v % 2] += max(p.payout * all - p.claims, Vec{}) * deflator(v);
    store(costs + v * lanes, floored ? load(costs + v * lanes) + y->staying * cost : cost);
  }
  sums.terminal = terminal + y->staying * (maturing[0] + maturing[1]);
  add_costs(costs, width, job.antithetic, sums.costs, sums.squares);
}

}  // namespace

// A batch of policies reuses each chunk of scenarios while it is in the nearest cache.
void run_fixed(const FixedRun& job, const FixedPolicy* policies, int count) {
  using Loop = void (*)(const FixedRun&, const FixedPolicy&, const double*, Sums&);
  Loop loops[fixed_batch];
  Sums sums[fixed_batch];
  for (int k = 0; k < count; ++k) {
    const FixedPolicy& p = policies[k];
    sums[k] = Sums{splat(0), splat(0), {}};
    with_flags([&]<bool leavers, bool instalments, bool floored>()
                   WP_LAMBDA { loops[k] = run_to_end<leavers, instalments, floored>; },
               p.has_leavers, p.has_instalments, p.has_floor);
  }
  for (int first = 0; first < job.width; first += width) {
    for (int k = 0; k < count; ++k) loops[k](job, policies[k], job.table + first, sums[k]);
  }
  for (int k = 0; k < count; ++k) {
    const FixedPolicy& p = policies[k];
    const double terminal = sum(sums[k].terminal) - p.excess;
    const double staying = p.has_floor ? 1 : p.years[p.count - 1].staying;  // not yet counted
    p.sums->terminal = beyond_rounding(terminal, p.excess);
    p.sums->squares = staying * staying * sum(sums[k].squares);
    for (int s = 0; s < scrambles; ++s) p.sums->costs[s] = staying * sums[k].costs[s];
  }
}

}  // namespace wp::WP_ISA
