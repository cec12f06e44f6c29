// Terminal bonus and shortfalls, by policy, under declarations that each scenario has already made.
#include "kernels/projection_replay.hpp"

#include "kernels/asset_share_step.hpp"
#include "kernels/projection_chains.hpp"

namespace wp::WP_ISA {
namespace {

constexpr int year_stride = replay_rows * replay_stride;
// A batch of policies goes through this many years of a pass while they are in the nearest cache.
constexpr int span = 8;

using Funds = Vec[chunk_vectors];

enum class TopUp { none, level, by_scenario };

WP_INLINE Vec row(const double* year, ReplayRow which, int v) {
  return load(year + which * replay_stride + place(0, v));
}

// Carries the funds through some years. Returns the value of the terminal bonus on deaths.
template <TopUp top_up>
WP_INLINE Vec carry(const ReplayYear* y, int count, const double* year, Funds& kept) {
  Vec terminal[2] = {};
  Funds fund;
#pragma GCC unroll 8
  for (int v = 0; v < chunk_vectors; ++v) fund[v] = kept[v];
  for (const ReplayYear* const end = y + count; y < end; ++y, year += year_stride) {
    const Vec aim = splat(y->aim), death = splat(y->death), unit = splat(y->death_unit);
    const Vec income = splat(y->income);
#pragma GCC unroll 8
    for (int v = 0; v < chunk_vectors; ++v) {
      const Vec claims = death + unit * row(year, replay_during, v);
      const Vec growth = row(year, replay_growth, v);
      Vec paid = claims;
      if constexpr (top_up != TopUp::none) {
        const Vec aimed = top_up == TopUp::level ? aim : aim * row(year, replay_payout, v);
        paid = max(aimed * (fund[v] * growth), claims);
        terminal[v % 2] += (paid - claims) * row(year, replay_discount, v);
      }
      // The fund is that of all the row's policies, so there is nothing to share out.
      fund[v] = accumulated(fund[v], growth, income - paid);
    }
  }
#pragma GCC unroll 8
  for (int v = 0; v < chunk_vectors; ++v) kept[v] = fund[v];
  return terminal[0] + terminal[1];
}

struct Sums {
  Vec terminal, shortfall, squares;
};

WP_INLINE void settle(const ReplayPolicy& p, const double* year, const Funds& fund, bool antithetic,
                      Sums& sums) {
  const ReplayYear& last = p.years[p.count];
  const Vec guaranteed = splat(last.death + p.maturity), on_death = splat(last.death_unit);
  const Vec on_maturity = splat(p.maturity_unit);
  Vec extra{}, all{}, squares{};
  const auto shortfall = [&](int v) {
    const Vec grown = fund[v] * row(year, replay_growth, v);
    const Vec discount = row(year, replay_discount, v);
    const Vec claims = guaranteed + on_death * row(year, replay_during, v) +
                       on_maturity * row(year, replay_closing, v);
    extra += max(grown * row(year, replay_payout, v) - claims, Vec{}) * discount;
    return max(claims - grown, Vec{}) * discount;
  };
#pragma GCC unroll 4
  for (int v = 0; v < half; ++v) {
    const Vec one = shortfall(v), other = shortfall(v + half), both = one + other;
    all += both;
    squares += antithetic ? both * both : one * one + other * other;
  }
  if (p.with_profits) sums.terminal += extra;
  sums.shortfall += all;
  sums.squares += squares;
}

}  // namespace

void replay_policies(const ReplayRun& job) {
  const int all_passes = (job.scenarios + widest_chunk - 1) / widest_chunk * passes;
  for (int first = 0; first < job.count; first += batch) {
    const ReplayPolicy* const policies = job.policies + first;
    const int count = min(batch, job.count - first);
    Sums sums[batch] = {};
    Funds funds[batch];
    for (int pass = 0; pass < all_passes; ++pass) {
      const double* const table = job.table + std::size_t(pass / passes) * job.years * year_stride +
                                  place(pass % passes, 0);
      const double* const per_growth =
          job.per_growth + pass / passes * widest_chunk + place(pass % passes, 0);
      for (int start = 0; start <= policies[0].count; start += span) {
        const double* const year = table + start * year_stride;
        for (int k = 0; k < count && start <= policies[k].count; ++k) {
          const ReplayPolicy& p = policies[k];
          const int years = min(span, p.count - start);
          if (start == 0) open(funds[k], p.opening, per_growth);
          const ReplayYear* const own = p.years + start;
          sums[k].terminal += !p.shares_on_death ? carry<TopUp::none>(own, years, year, funds[k])
                              : job.level_payouts
                                  ? carry<TopUp::level>(own, years, year, funds[k])
                                  : carry<TopUp::by_scenario>(own, years, year, funds[k]);
          if (years < span)
            settle(p, year + years * year_stride, funds[k], job.antithetic, sums[k]);
        }
      }
    }
    for (int k = 0; k < count; ++k) {
      job.sums[first + k] = {sum(sums[k].terminal), sum(sums[k].shortfall), sum(sums[k].squares)};
    }
  }
}

}  // namespace wp::WP_ISA
