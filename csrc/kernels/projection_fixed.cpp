#include "kernels/projection_fixed.hpp"

#include "kernels/asset_share_step.hpp"
#include "kernels/costs.hpp"
#include "kernels/flags.hpp"
#include "kernels/quiet_steps.hpp"

namespace wp::WP_ISA {
namespace {

// One policy's progress through the scenarios. Its costs are negative.
struct Tally {
  Vec terminal, squares, costs[scrambles / lanes];
  Vec partners[chunk_vectors];  // the costs in a chunk whose antithetic partner is still to run
  std::int32_t quiet[widest_block / band];  // steps, by band
};

enum class Pairing { none, first, second };

// One policy in the chunk of scenarios that begins at `rows`. If its last step pays the fund
// `in_full`, that step's terminal bonus is what is spare, plus the cost, which is added later.
template <bool leavers, bool instalments, bool floored, bool in_full>
WP_INLINE void run_to_end(const FixedPolicy& p, const double* rows, std::ptrdiff_t per_step,
                          std::ptrdiff_t stride, int quiet, Pairing pairing, Tally& tally) {
  const double* terms = p.terms;
  const double *const quiet_end = terms + quiet, *const last = terms + (p.count - 1);
  const auto term = [&](FixedTerm which) WP_LAMBDA { return splat(terms[which * stride]); };
  const auto row = [&](int which, int v)
                       WP_LAMBDA { return load(rows + which * chunk + v * lanes); };
  Vec fund[chunk_vectors], costs[chunk_vectors], terminal = tally.terminal;
  for_chunk([&](int v) WP_LAMBDA { fund[v] = splat(p.opening), costs[v] = Vec{}; });
  const auto grown = [&](int v, Vec flow) WP_LAMBDA {
    if (instalments) flow += term(instalments_term) * row(int(terms[dates_term * stride]), v);
    return accumulated(fund[v], row(growth_row, v), flow);
  };
  const auto worth = [&](Vec amount, int v) WP_LAMBDA { return amount * row(deflator_row, v); };
  // Adds each value(v), `less` something in all, to the terminal bonus of that share of policies.
  const auto pay = [&](FixedTerm share, auto value, Vec less = Vec{}) WP_LAMBDA {
    Vec totals[2] = {};
    for_chunk([&](int v) WP_LAMBDA {
      totals[v % 2] = v == 0 ? value(v) - less : v == 1 ? value(v) : totals[v % 2] + value(v);
    });
    terminal += term(share) * (totals[0] + totals[1]);
  };
  const auto pay_leavers = [&]() WP_LAMBDA {
    if (leavers)
      pay(leaving_term, [&](int v) WP_LAMBDA { return worth(max(fund[v], term(cash_term)), v); });
  };

  // GCC would work out afresh where each loop left these.
  const auto next = [&]() WP_LAMBDA {
    ++terms, rows += per_step;
    asm("" : "+r"(terms), "+r"(rows));
  };
  for (; terms < quiet_end; next()) {
    for_chunk([&](int v) WP_LAMBDA { fund[v] = grown(v, term(quiet_term)); });
    pay_leavers();
  }
  for (; terms < last; next()) {
    const auto step = [&](int v) WP_LAMBDA {
      const Vec all = grown(v, term(shift_term)), shared = max(all, term(threshold_term));
      fund[v] = all - term(aim_term) * shared;
      if constexpr (floored) {
        const Vec kept = max(fund[v], term(floor_term));
        costs[v] += (fund[v] - kept) * (term(staying_term) * row(deflator_row, v));
        fund[v] = kept;
      }
      return worth(shared, v);
    };
    pay(dying_term, step, exactly(term(threshold_term) * load(rows + per_step - sum_room)));
    pay_leavers();
  }
  pay(dying_term, [&](int v) WP_LAMBDA {
    const Vec spare = grown(v, term(shift_term)), value = exactly(worth(spare, v));
    const Vec lacking = min(value, Vec{});
    costs[v] = floored ? costs[v] + p.staying * lacking : lacking;
    return in_full ? value : worth(max(spare, term(threshold_term)), v);
  });
  tally.terminal = terminal;

  if (pairing == Pairing::first)
    return for_chunk([&](int v) WP_LAMBDA { tally.partners[v] = costs[v]; });
  if (pairing == Pairing::second)
    for_chunk([&](int v) WP_LAMBDA { costs[v] += tally.partners[v]; });
  Vec squares[2] = {tally.squares, Vec{}};
  for_chunk([&](int v) WP_LAMBDA {
    tally.costs[v % (scrambles / lanes)] += costs[v], squares[v % 2] += costs[v] * costs[v];
  });
  tally.squares = squares[0] + squares[1];
}

// A batch of policies reuses each chunk of scenarios while it is in the nearest cache.
template <bool leavers, bool instalments, bool floored, bool in_full>
[[gnu::noinline]] void run_batch(const RankedRows& table, const FixedPolicy* policies, int count,
                                 PolicySums* sums) {
  Tally tallies[fixed_batch];
  for (int k = 0; k < count; ++k) {
    Tally& tally = tallies[k];
    tally.terminal = tally.squares = Vec{};
    for (Vec& total : tally.costs) total = Vec{};
    find_quiet<instalments>(table, policies[k], tally.quiet);
  }
  const std::ptrdiff_t per_step = table.per_step(chunk), stride = policies->stride;
  const int chunks = table.width / chunk;
  for (int turn = 0; turn < chunks; ++turn) {
    const int place = in_turn(turn, chunks, table.antithetic) * chunk;
    const Pairing pairing = !table.antithetic ? Pairing::none : Pairing(1 + turn % 2);
    const double* const rows = chunk_at(table, place);
    for (int k = 0; k < count; ++k) {
      run_to_end<leavers, instalments, floored, in_full>(
          policies[k], rows, per_step, stride, tallies[k].quiet[place / band], pairing, tallies[k]);
    }
  }
  for (int k = 0; k < count; ++k) {
    const double staying = floored ? 1 : policies[k].staying;  // not yet counted
    PolicySums& out = sums[policies[k].row];
    out.squares = staying * staying * sum(tallies[k].squares);
    double cost = 0;
    for (int v = 0; v < scrambles / lanes; ++v) {
      store(out.costs + v * lanes, 0 - staying * tallies[k].costs[v]);
      if (in_full) cost -= staying * sum(tallies[k].costs[v]);
    }
    out.terminal = beyond_rounding(sum(tallies[k].terminal) - policies[k].excess + cost,
                                   __builtin_fabs(policies[k].excess) + cost);
  }
}

}  // namespace

void run_fixed(const RankedRows& table, const FixedPolicy* policies, int count, PolicySums* sums) {
  with_flags([&]<bool... flags>() WP_LAMBDA { run_batch<flags...>(table, policies, count, sums); },
             policies->has_leavers, policies->has_instalments, policies->has_floor,
             policies->in_full);
}

}  // namespace wp::WP_ISA
