// How Waiters go: they mature, or are handed over. A few take each group of scenarios in turn,
// while its rows are in the nearest cache.
#include "kernels/fetch.hpp"
#include "kernels/flags.hpp"
#include "kernels/waiter_group.hpp"

namespace wp::WP_ISA {
namespace {

constexpr int maturing_tile = 32;

// One policy's last step, on its way through the groups.
struct Maturity {
  double at_start, claims, during, closing;  // the last two are the claims' units for those levels
  double in_money;
  Vec terminal, squares, costs[scrambles / lanes];
  double partners[ranked_group];  // the costs in a group whose antithetic partner is still to run
};

// The claims together get the greater of their benefits and the fund. If it were inlined, GCC would
// keep a second copy of the totals on the stack.
template <bool has_partner, bool awaits_partner>
[[gnu::noinline]] void settle(const GroupStep group, const double* shares, const double* coming,
                              Maturity& m) {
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
    fetch(waiters[k]->plain);
    for (int g = 0; g < table.groups; g += 16) fetch(waiters[k]->seats + g);
  }
  for (int k = 0; k < count; ++k) {
    const Waiter& w = *waiters[k];
    const PlainPolicyYears& y = *w.plain;
    Maturity& m = each[k];
    fetch(&sums[w.place]);
    m.at_start = w.step.at_start, m.claims = w.step.death.guaranteed + y.survival.guaranteed;
    m.during = w.step.death.unit, m.closing = y.survival.unit * job.sharing(w);
    m.in_money = 1 / y.discount, m.terminal = m.squares = Vec{};
    for (Vec& total : m.costs) total = Vec{};
  }
  const auto group_in = [&](int turn)
                            WP_LAMBDA { return in_turn(turn, table.groups, job.antithetic); };
  for (int turn = 0; turn < table.groups; ++turn) {
    const int g = group_in(turn), next = group_in(min(turn + 1, table.groups - 1));
    const GroupStep group(job, table, g);
    const auto run = [&]<bool has_partner, bool awaits_partner>() WP_LAMBDA {
      for (int k = 0; k < count; ++k) {
        alignas(64) double caught_up[ranked_group];
        const double* const shares = table.shares(*waiters[k], g);
        const double* const coming = table.shares(*waiters[k], next);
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
      if (const double* const own = table.shares(*waiters[k], g))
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
        store(to + s, gather(room, load(places + s)));
    }
  }
}

}  // namespace wp::WP_ISA
