// Takes a tile of Waiters through a step in one group of scenarios after another, while that
// group's rows are in the nearest cache.
#include "kernels/asset_share_step.hpp"
#include "kernels/flags.hpp"
#include "kernels/waiters.hpp"

namespace wp::WP_ISA {
namespace {

constexpr int vectors = ranked_group / lanes, maturing_tile = 32;

template <int count = vectors, class Each>
WP_INLINE void for_vectors(Each each) {
#pragma GCC unroll 16
  for (int v = 0; v < count; ++v) each(v, v * lanes);
}

// Writes its shares at the start of that step, in a group in which it has waited until now.
WP_INLINE void catch_up(const GroupRows& table, int group, int step, const Waiter& w, double* out) {
  constexpr int together = vectors < 8 ? vectors : 8;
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
struct Group {
  WP_INLINE Group(const YearStep& job, const GroupRows& table, int group)
      : now(table.row(group, GroupRows::deflator)),
        earned(table.row(group, GroupRows::growth, job.year)),
        totals(job.totals + group * ranked_group),
        stride(job.stride) {}

  WP_INLINE Vec invested(const double* shares, double at_start, int s) const {
    return exactly((load(shares + s) + at_start) * load(earned + s));
  }
  WP_INLINE Vec level(int s) const { return load(earned + ranked_group + s); }
  WP_INLINE Vec of(GroupRows::Row row, int s) const { return load(now + row * ranked_group + s); }
  WP_INLINE void add(Total which, int s, Vec amount) const {
    double* const total = totals + which * stride + s;
    store(total, load(total) + amount);
  }

  const double *now, *earned;
  double* totals;
  std::ptrdiff_t stride;
};

// Returns its terminal bonus. Meanwhile it fetches the shares that are `coming`.
WP_INLINE double go_on(const Group& group, const PlainStep step, double* shares,
                       const double* coming) {
  Vec terminal[2] = {}, next = group.invested(shares, step.at_start, 0);
  for_vectors([&](int v, int s) WP_LAMBDA {
    if (s % 8 == 0) __builtin_prefetch(coming + s, 0, 2);
    const Vec fund = next;
    if (v + 1 < vectors) next = group.invested(shares, step.at_start, s + lanes);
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
    if (left & (left - 1)) return left &= left - 1;
    return at < last && (left = (*++at)->taken);
  }

  Bench *const *at, *const *last;
  std::uint64_t left = (*at)->taken;
};

// One policy's last step, on its way through the groups.
struct Maturity {
  double at_start, claims, during, closing;  // the last two are the claims' units for those levels
  double in_money;
  Vec terminal, squares, costs[scrambles / lanes];
  double partners[ranked_group];  // the costs in a group whose antithetic partner is still to run
};

// The claims together get the greater of their benefits and the fund.
template <bool has_partner, bool awaits_partner>
WP_INLINE void settle(const Group& group, const double* shares, const double* coming, Maturity& m) {
  const double at_start = m.at_start, guaranteed = m.claims, during = m.during, closing = m.closing,
               in_money = m.in_money;
  Vec terminal = m.terminal, squares = m.squares, costs[scrambles / lanes];
  for_vectors<scrambles / lanes>([&](int v, int) WP_LAMBDA { costs[v] = m.costs[v]; });
  for_vectors([&](int v, int s) WP_LAMBDA {
    if (s % 8 == 0) __builtin_prefetch(coming + s, 0, 2);
    const Vec fund = group.invested(shares, at_start, s),
              deflator = group.of(GroupRows::deflator, s);
    const Vec claims =
        guaranteed + during * group.level(s) + closing * group.of(GroupRows::closing, s);
    const Vec paid = max(fund, claims), extra = paid - claims, lacking = paid - fund;
    group.add(terminal_total, s, extra), group.add(shortfall_total, s, lacking);
    group.add(payout_total, s, in_money * paid), group.add(matured_total, s, in_money * fund);
    terminal += extra * deflator;
    const Vec cost = has_partner ? lacking * deflator + load(m.partners + s) : lacking * deflator;
    if (awaits_partner) return store(m.partners + s, cost);
    costs[v % (scrambles / lanes)] += cost, squares += cost * cost;
  });
  m.terminal = terminal, m.squares = squares;
  for_vectors<scrambles / lanes>([&](int v, int) WP_LAMBDA { m.costs[v] = costs[v]; });
}

void settle_tile(const YearStep& job, const GroupRows& table, const Waiter* const* waiters,
                 int count, PolicySums* sums) {
  Maturity each[maturing_tile];
  for (int k = 0; k < count; ++k) {
    const Waiter& w = *waiters[k];
    const PolicyYear& y = w.years[job.year];
    Maturity& m = each[k];
    m.at_start = w.step.at_start, m.claims = w.step.death.guaranteed + y.survival.guaranteed;
    m.during = w.step.death.unit, m.closing = y.survival.unit * job.sharing(*w.policy);
    m.in_money = 1 / y.discount, m.terminal = m.squares = Vec{};
    for (Vec& total : m.costs) total = Vec{};
  }
  const int halves = 1 + job.antithetic;
  const auto group_in = [&](int turn) WP_LAMBDA {
    return turn / halves + turn % halves * (table.groups / 2);
  };
  for (int turn = 0; turn < table.groups; ++turn) {
    const int g = group_in(turn), next = group_in(min(turn + 1, table.groups - 1));
    const Group group(job, table, g);
    const auto run = [&]<bool has_partner, bool awaits_partner>() WP_LAMBDA {
      for (int k = 0; k < count; ++k) {
        alignas(64) double caught_up[ranked_group];
        const double *const shares = waiters[k]->shares[g], *const coming =
                                                                waiters[k]->shares[next];
        if (!shares) catch_up(table, g, job.year, *waiters[k], caught_up);
        settle<has_partner, awaits_partner>(group, shares ? shares : caught_up,
                                            coming ? coming : caught_up, each[k]);
      }
    };
    with_flags(run, job.antithetic && turn % 2, job.antithetic && turn % 2 == 0);
  }
  for (int k = 0; k < count; ++k) {
    PolicySums& out = sums[waiters[k]->place];
    out.terminal += sum(each[k].terminal), out.squares = sum(each[k].squares);
    for (int v = 0; v < scrambles / lanes; ++v) store(out.costs + v * lanes, each[k].costs[v]);
  }
}

}  // namespace

void step_benches(const YearStep& job, const GroupRows& table, int g, Bench* const* benches,
                  int count) {
  const Group group(job, table, g);
  Seats now(benches, count), soon = now;
  for (int k = 0; k < 8; ++k) soon.next();
  do {
    Bench &bench = **now.at, &coming = **soon.at;
    const int seat = now.seat();
    const Waiter& w = *bench.waiters[seat];
    __builtin_prefetch(coming.waiters[soon.seat()]);
    if (bench.fresh >> seat & 1) catch_up(table, g, job.year, w, bench.shares[seat]);
    bench.terminal[seat] += go_on(group, w.step, bench.shares[seat], coming.shares[soon.seat()]);
    soon.next();
  } while (now.next());
  for (int k = 0; k < count; ++k) benches[k]->fresh = 0;
}

void settle_waiters(const YearStep& job, const GroupRows& table, const Waiter* const* waiters,
                    int count, PolicySums* sums) {
  for (int k = 0; k < count; k += maturing_tile)
    settle_tile(job, table, waiters + k, min(maturing_tile, count - k), sums);
}

void write_shares(const YearStep& job, const GroupRows& table, const Waiter* const* waiters,
                  int count, double* room, double* const* shares) {
  const std::ptrdiff_t width = table.groups * ranked_group;
  for (int g = 0; g < table.groups; ++g) {
    for (int k = 0; k < count; ++k) {
      double* const to = room + k * width + g * ranked_group;
      if (const double* const own = waiters[k]->shares[g])
        __builtin_memcpy(to, own, ranked_group * sizeof *to);
      else
        catch_up(table, g, job.year, *waiters[k], to);
    }
  }
  for (int k = 0; k < count; ++k, room += width) {
    double* to = shares[k];
    for (int first = 0; first < job.width; first += job.span, to += job.span_stride) {
      const std::int32_t* const places = table.places + first;
      for (int s = 0, end = min(job.span, job.width - first); s < end; s += lanes)
        store(to + s, by_lane([&](int i) WP_LAMBDA { return room[places[s + i]]; }));
    }
  }
}

}  // namespace wp::WP_ISA
