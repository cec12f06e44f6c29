// The cost of guarantees under a fixed bonus: two multiply-adds and a minimum to a scenario-year.
#include "kernels/projection_fixed.hpp"

#include "kernels/projection_chains.hpp"

namespace wp::WP_ISA {
namespace {

template <bool capped>
WP_INLINE void run_to_end(const FixedPolicy& p, const double* growth, Vec (&fund)[chunk_vectors]) {
  for (int j = 0; j < p.count; ++j, growth += widest_chunk) {
    const Vec income = splat(p.years[j].income);
    const Decrement<Vec> deaths{splat(p.years[j].deaths.per_survivor),
                                splat(p.years[j].deaths.strain)};
#pragma GCC unroll 8
    for (int v = 0; v < chunk_vectors; ++v) {
      const Vec grown = accumulated(fund[v], load(growth + place(0, v)), income);
      fund[v] = capped ? min(grown, deaths.share_of(grown)) : deaths.share_of(grown);
    }
  }
}

}  // namespace

void fixed_shortfalls(const FixedRun& job) {
  // A batch of policies reuses each chunk of scenarios while it is in the first-level cache.
  for (int first = 0; first < job.count; first += batch) {
    const int count = min(batch, job.count - first);
    Vec total[batch] = {}, squares[batch] = {};
    for (int pass = 0; pass < job.chunks * passes; ++pass) {
      const int chunk = pass / passes, start = place(pass % passes, 0);
      const std::size_t at = static_cast<std::size_t>(chunk) * job.years * widest_chunk + start;
      double* const totals = job.totals + chunk * widest_chunk + start;
      for (int k = 0; k < count; ++k) {
        const FixedPolicy p = job.policies[first + k];
        Vec fund[chunk_vectors];
        open(fund, p.opening, job.per_growth + chunk * widest_chunk + start);
        if (p.capped) {
          run_to_end<true>(p, job.growth + at, fund);
        } else {
          run_to_end<false>(p, job.growth + at, fund);
        }

        const std::size_t last = at + p.count * widest_chunk;
        const auto settle = [&](int v) {
          const int s = place(0, v);
          const Vec lacking = max(p.claims - fund[v] * load(job.growth + last + s), Vec{});
          const Vec cost = lacking * load(job.discount + last + s);
          store(totals + s, load(totals + s) + p.weight * cost);
          return cost;
        };
        Vec all{}, squared{};
#pragma GCC unroll 4
        for (int v = 0; v < half; ++v) {
          const Vec one = settle(v), other = settle(v + half), both = one + other;
          all += both;
          squared += job.antithetic ? both * both : one * one + other * other;
        }
        total[k] += all;
        squares[k] += squared;
      }
    }
    for (int k = 0; k < count; ++k) {
      const double weight = job.policies[first + k].weight;
      job.sums[first + k] = {0, weight * sum(total[k]), weight * weight * sum(squares[k])};
    }
  }
}

}  // namespace wp::WP_ISA
