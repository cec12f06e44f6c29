// Finds the groups of scenarios in which a Waiter could have terminal bonus.
#include "kernels/fetch.hpp"
#include "kernels/plain_step.hpp"
#include "kernels/vec.hpp"
#include "kernels/waiters.hpp"

namespace wp::WP_ISA {
namespace {

// Its last step becomes a part of its past.
WP_INLINE Payment remember(int j, Waiter& w) {
  (j > 0 ? w.flows[j - 1].guaranteed : w.opening) += w.step.at_start;
  return w.flows[j] = {-w.step.death.guaranteed, -w.step.death.unit};
}

// A Waiter's deaths get no terminal bonus in a group, if `held` and `paid` times the group's
// ceilings are within the `limit`.
struct Bound {
  double held, paid, limit;
};

class Bounder {
 public:
  WP_INLINE Bounder(const GroupRows& table, int step)
      : first_(step == 0), weight_(table.weights[step]), now_(table.now), earlier_(table.earlier) {}

  // What a flow lacks of the largest comes off what is held.
  WP_INLINE Bound of(Waiter& w, Payment last) const {
    if (first_) {
      w.held = w.opening + w.step.at_start;
    } else {
      const double flow = w.step.at_start + last.guaranteed + last.unit * earlier_.least_level;
      w.paid = max(flow * per_weight_, w.paid);
      w.held -= (w.paid * weight_ - flow) * per_held_;
    }
    const auto [benefit, unit] = w.step.death;
    if (unit < 0 || now_.least_level <= -1) return {0, 0, -1};
    return {w.step.aim * max(0.0, w.held), w.step.aim * w.paid,
            min((benefit + unit * now_.least_level) * per_least_,
                (benefit + unit * now_.most_level) * per_most_)};
  }

 private:
  const bool first_;
  const double weight_;
  const GroupRows::Extremes now_, earlier_;
  const double per_weight_ = 1 / weight_, per_held_ = 1 / earlier_.held;
  const double per_least_ = 1 / (1 + now_.least_level), per_most_ = 1 / (1 + now_.most_level);
};

WP_INLINE GroupSet quiet_groups(const GroupRows& table, Bound bound) {
  GroupSet quiet = 0;
  for (int first = 0; first < table.groups; first += max_lanes) {
    unsigned own = 0;
    for_each<max_lanes / lanes>([&](int v) WP_LAMBDA {
      const int g = first + v * lanes;
      const Vec most = bound.held * load(table.of_held + g) + bound.paid * load(table.of_paid + g);
      own |= bits(most <= bound.limit) << v * lanes;
    });
    quiet |= GroupSet{own} << first;
  }
  return quiet;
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

// It takes a few Waiters through each stage, so that the CPU has work while each waits.
void wake(const YearStep& given, const GroupRows& table, const PlainYear* row, bool may_mature,
          Waiter* const* waiters, int count) {
  constexpr int together = 16;
  const YearStep job = given;  // a copy, so that stores cannot be taken to alias it
  const int j = job.year;
  const double payout = job.payout[0];
  const GroupSet all = ~GroupSet{} >> (most_groups - table.groups);
  const Bounder bounder(table, j);
  for (int first = 0; first < count; first += together) {
    const int end = min(first + together, count);
    Bound bounds[together];
    for (int k = first; k < end; ++k) {
      const Waiter& soon = *waiters[min(k + together, count - 1)];
      fetch(waiters[min(k + 2 * together, count - 1)]);
      __builtin_prefetch(row + soon.rank), __builtin_prefetch(soon.flows + max(j - 1, 0));

      Waiter& w = *waiters[k];
      const Payment last = j > 0 ? remember(j - 1, w) : Payment{};
      const PlainYear y = row[w.rank];
      w.step = {y.at_start, {y.death.guaranteed, y.death.unit * job.sharing(w)}, y.aim * payout};
      w.fate = !PlainStep::allows(job, w)                  ? Waiter::leaves
               : j < w.count                               ? Waiter::goes_on
               : may_mature && w.can_mature && payout == 1 ? Waiter::matures
                                                           : Waiter::leaves;
      bounds[k - first] = bounder.of(w, last);
    }
    for (int k = first; k < end; ++k) {
      Waiter& w = *waiters[k];
      const GroupSet asleep = all & ~(w.awake |= w.waking);
      w.waking = w.fate == Waiter::goes_on ? asleep & ~quiet_groups(table, bounds[k - first]) : 0;
    }
  }
}

}  // namespace wp::WP_ISA
