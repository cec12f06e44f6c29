// Takes the Waiters that are awake in a group of scenarios through a plain step.
#include "kernels/fetch.hpp"
#include "kernels/waiter_group.hpp"

namespace wp::WP_ISA {
namespace {

// Returns its terminal bonus. Meanwhile it fetches the shares that are `coming`.
WP_INLINE double go_on(const GroupStep& group, const PlainYear step, double* shares,
                       const double* coming) {
  Vec terminal[2] = {}, next = group.invested(shares, step.at_start, 0);
  for_vectors([&](int v, int s) WP_LAMBDA {
    if (s % 8 == 0) __builtin_prefetch(coming + s, 0, 2);
    const Vec fund = next;
    if (v + 1 < group_vectors) next = group.invested(shares, step.at_start, s + lanes);
    const Vec benefits = step.death.guaranteed + step.death.unit * group.level(s);
    const Vec paid = max(step.aim * fund, benefits), extra = paid - benefits;
    store(shares + s, fund - paid), group.add(terminal_total, s, extra);
    terminal[v % 2] += extra * group.of(GroupRows::deflator, s);
  });
  return sum(terminal[0] + terminal[1]);
}

// Goes through the seats that are taken on some benches, and then stays at the last.
struct Seats {
  WP_INLINE Seats(Bench* const* benches, int count) : at(benches), last(benches + count - 1) {}

  WP_INLINE int seat() const { return __builtin_ctzll(left); }
  WP_INLINE bool next() {
    const std::uint64_t later = left & (left - 1);
    if (!later && at == last) return false;
    left = later ? later : (*++at)->taken;
    return true;
  }

  Bench *const *at, *const *last;
  std::uint64_t left = (*at)->taken;
};

// Asks for the Waiter in that seat; and for a part of the next Bench, other than its shares.
WP_INLINE void fetch_records(const Seats& soon) {
  const char* const next = reinterpret_cast<const char*>(*min(soon.at + 1, soon.last));
  __builtin_prefetch((*soon.at)->waiters[soon.seat()]);
  __builtin_prefetch(next + soon.seat() * (offsetof(Bench, shares) / Bench::seats));
}

}  // namespace

void step_benches(const YearStep& job, const GroupRows& table, int g, Bench* const* benches,
                  int count) {
  const GroupStep group(job, table, g);
  Seats now(benches, count), soon = now;
  for (int k = 0; k < 16; ++k, soon.next()) fetch(&(*soon.at)->shares[soon.seat()]);
  do {
    Bench& bench = **now.at;
    const int seat = now.seat();
    const Waiter& w = *bench.waiters[seat];
    fetch_records(soon);
    if (bench.fresh >> seat & 1) {
      bench.fresh &= bench.fresh - 1;
      for (int j = 0; bench.fresh && j < job.year + 3; j += 4)
        __builtin_prefetch(bench.waiters[__builtin_ctzll(bench.fresh)]->flows + j);
      catch_up(table, g, job.year, w, bench.shares[seat]), bench.terminal[seat] = 0;
    }
    bench.terminal[seat] +=
        go_on(group, w.step, bench.shares[seat], (*soon.at)->shares[soon.seat()]);
    soon.next();
  } while (now.next());
}

}  // namespace wp::WP_ISA
