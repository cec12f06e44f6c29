// Finds the groups of scenarios in which a Waiter could have terminal bonus.
#include "kernels/fetch.hpp"
#include "kernels/vec.hpp"
#include "kernels/waiters.hpp"

namespace wp::WP_ISA {
namespace {

// Its last step becomes a part of its past.
WP_INLINE void remember(int j, Waiter& w) {
  (j > 0 ? w.flows[j - 1].guaranteed : w.opening) += w.step.at_start;
  w.flows[j] = {-w.step.death.guaranteed, -w.step.death.unit};
}

// The groups in which its deaths' share of the fund could be above their benefit.
// What a flow lacks of the largest comes off what is held.
WP_INLINE GroupSet could_pay(int j, const GroupRows& table, const double (&per_benefit)[2],
                             Waiter& w) {
  if (j > 0) {
    const Payment last = w.flows[j - 1];
    const double flow = w.step.at_start + last.guaranteed + last.unit * table.earlier.least_level;
    w.paid = max(flow / table.weights[j], w.paid);
    w.held -= (w.paid * table.weights[j] - flow) / table.earlier.held;
  } else {
    w.held = w.opening + w.step.at_start;
  }
  const auto [benefit, unit] = w.step.death;
  if (unit < 0 || table.now.least_level <= -1) return ~GroupSet{};
  const double limit = min((benefit + unit * table.now.least_level) * per_benefit[0],
                           (benefit + unit * table.now.most_level) * per_benefit[1]);
  const double held = w.step.aim * max(0.0, w.held), paid = w.step.aim * w.paid;
  GroupSet quiet = 0;
  for (int g = 0; g < table.groups; g += lanes) {
    const Vec most = held * load(table.of_held + g) + paid * load(table.of_paid + g);
    quiet |= GroupSet{bits(most <= limit)} << g;
  }
  return ~quiet;
}

}  // namespace

// A place that has no scenario repeats the first of its group, and is worth nothing.
void group_year(const YearStep& job, GroupRows& table) {
  const int j = job.year;
  const double weight = j ? table.weights[j] : 0;
  Vec least = splat(*job.level(during_level)), most = least, most_held{};
  for (int g = 0; g < table.groups; ++g) {
    const std::int32_t* const order = table.order + g * ranked_group;
    Vec top[2] = {};
    for (int s = 0; s < ranked_group; s += lanes) {
      const Ints given = load(order + s), from = given < table.scenarios ? given : order[0];
      const auto put = [&](GroupRows::Row which, Vec values, int step = 0) WP_LAMBDA {
        return store(table.row(g, which, step) + s, values), values;
      };
      const auto before = [&](GroupRows::Row which, double opening) WP_LAMBDA {
        return j ? load(table.row(g, which) + s) : splat(opening);
      };
      put(GroupRows::deflator,
          where(to_vec(given) < double(table.scenarios), gather(job.deflator, from)));
      put(GroupRows::closing, gather(job.level(closing_level), from));
      const Vec growth = put(GroupRows::growth, gather(job.growth(), from), j);
      const Vec level = put(GroupRows::level, gather(job.level(during_level), from), j);
      const Vec held = put(GroupRows::held, before(GroupRows::held, 1) * growth);
      const Vec paid = put(GroupRows::paid, (before(GroupRows::paid, 0) + weight) * growth);
      const Vec per_benefit = 1 / (1 + level);
      top[0] = max(top[0], held * per_benefit), top[1] = max(top[1], paid * per_benefit);
      most_held = max(most_held, held), least = min(least, level), most = max(most, level);
    }
    table.of_held[g] = largest(top[0]), table.of_paid[g] = largest(top[1]);
  }
  table.earlier = table.now;
  table.now = {max(largest(most_held), 1e-100), -largest(-least), largest(most)};
}

void wake(const YearStep& job, const GroupRows& table, bool may_mature, Waiter* const* waiters,
          int count) {
  const int j = job.year;
  const GroupSet all = ~GroupSet{} >> (most_groups - table.groups);
  const double per_benefit[] = {1 / (1 + table.now.least_level), 1 / (1 + table.now.most_level)};
  for (int k = 0; k < count; ++k) {
    const Waiter& soon = *waiters[min(k + 12, count - 1)];
    fetch(waiters[min(k + 24, count - 1)]);
    PlainStep::fetch(soon.policy, soon.years + j), fetch(soon.flows + j);

    Waiter& w = *waiters[k];
    const Projected& p = *w.policy;
    const PolicyYear& y = w.years[j];
    w.awake |= w.waking, w.waking = 0;
    if (j > 0) remember(j - 1, w);
    w.step = PlainStep::of(job, p, y);
    w.fate = w.step.has_later_flows()                      ? Waiter::leaves
             : PlainStep::serves(job, p, y)                ? Waiter::goes_on
             : may_mature && PlainStep::matures(job, p, y) ? Waiter::matures
                                                           : Waiter::leaves;
    if (w.fate == Waiter::goes_on && w.awake != all)
      w.waking = could_pay(j, table, per_benefit, w) & all & ~w.awake;
  }
}

}  // namespace wp::WP_ISA
