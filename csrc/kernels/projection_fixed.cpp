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
void run_to_end(const FixedRun& job, const FixedPolicy& given, const double* rows, Sums& sums) {
  const FixedPolicy p = given;
  const std::ptrdiff_t stride = job.stride;
  Vec fund[vectors], terminal = sums.terminal;
  WP_ROWS double costs[width];
#pragma GCC unroll 8
  for (int v = 0; v < vectors; ++v) {
    fund[v] = splat(p.opening);
    if (floored) store(costs + v * lanes, Vec{});
  }
  int j = 0;
  const auto term = [&](FixedTerm which) WP_LAMBDA { return p.term(which, j); };
  const auto deflator = [&](int v) WP_LAMBDA { return load(rows + v * lanes); };
  const auto grown = [&](int v) WP_LAMBDA {
    Vec flow = splat(term(shift_term));
    if (instalments)
      flow += term(instalments_term) * load(rows + int(term(dates_term)) + v * lanes);
    return accumulated(fund[v], load(rows + stride + v * lanes), flow);
  };

  for (; j < p.count - 1; ++j, rows += job.rows * stride) {
    Vec claiming{}, leaving{};
#pragma GCC unroll 8
    for (int v = 0; v < vectors; ++v) {
      const Vec all = grown(v), shared = max(all, splat(term(threshold_term)));
      claiming = v ? claiming + shared * deflator(v) : shared * deflator(v);
      fund[v] = all - term(aim_term) * shared;
      if constexpr (floored) {
        const Vec kept = max(fund[v], splat(term(floor_term)));
        store(costs + v * lanes,
              load(costs + v * lanes) + (kept - fund[v]) * (term(staying_term) * deflator(v)));
        fund[v] = kept;
      }
      const Vec paid = max(fund[v], splat(term(cash_term)));
      leaving = v ? leaving + paid * deflator(v) : paid * deflator(v);
    }
    terminal += term(dying_term) * claiming;
    if constexpr (leavers) terminal += term(leaving_term) * leaving;
  }

  Vec maturing[2] = {};
#pragma GCC unroll 8
  for (int v = 0; v < vectors; ++v) {
    const Vec all = grown(v), cost = max(p.claims - all, Vec{}) * deflator(v);
    maturing[v % 2] += max(p.payout * all - p.claims, Vec{}) * deflator(v);
    store(costs + v * lanes, floored ? load(costs + v * lanes) + term(staying_term) * cost : cost);
  }
  sums.terminal = terminal + term(staying_term) * (maturing[0] + maturing[1]);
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
    const double staying = p.has_floor ? 1 : p.term(staying_term, p.count - 1);  // not yet counted
    p.sums->terminal = beyond_rounding(terminal, p.excess);
    p.sums->squares = staying * staying * sum(sums[k].squares);
    for (int s = 0; s < scrambles; ++s) p.sums->costs[s] = staying * sums[k].costs[s];
  }
}

}  // namespace wp::WP_ISA
