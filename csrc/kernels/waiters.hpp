// The kernels for policies that wait in some groups of scenarios: see projection/waiting.hpp.
#pragma once

#include "kernels/plain_step.hpp"
#include "kernels/ranked_rows.hpp"

namespace wp {

inline constexpr int most_groups = widest_block / ranked_group;
using GroupSet = std::uint64_t;  // a bit for each

struct Seat;

struct alignas(64) Waiter {
  // What its step is. One that `matures` is paid its whole fund, and has no option.
  enum Fate : std::uint8_t { goes_on, matures, leaves };

  PlainStep step;
  // Its past. Each step has added its flow at its end, with a unit for the level of bonus.
  double opening;
  Payment* flows;

  const Projected* policy;
  const PolicyYear* years;
  // Its fund is at most what `held` today, and `paid` times each later step's weight, come to.
  double held, paid;
  GroupSet awake, waking;  // as the step starts; and from this step on
  Seat* seats;             // by group
  std::uint32_t place;     // among those followed
  Fate fate;
};

// Seats for some of the Waiters that are awake in one group. It is read straight through.
struct alignas(64) Bench {
  static constexpr int seats = 64;

  std::uint64_t taken, fresh;  // a bit for each seat; the latter if its shares have to catch up
  const Waiter* waiters[seats];
  double terminal[seats];  // summed over the group's scenarios, and the steps so far
  alignas(64) double shares[seats][ranked_group];
};

struct Seat {
  [[gnu::always_inline]] const double* shares() const {
    return bench ? bench->shares[number] : nullptr;
  }

  Bench* bench;  // null while the policy waits
  int number;
};

// One month's scenarios, a group at a time.
struct GroupRows {
  // A group's rows: for this step, and then two for each step so far.
  enum Row { deflator, closing, held, paid, growth, level };

  [[gnu::always_inline]] double* row(int group, Row which, int step = 0) const {
    return rows + (std::ptrdiff_t{group} * (growth + 2 * steps) + which + 2 * step) * ranked_group;
  }

  int scenarios, groups, steps;
  const std::int32_t *order, *places;  // the scenario at each place, as ranked; and the reverse
  const double* weights;               // by step. A level premium is worth no more than these
  double* rows;
  // The most in each group of `held` and of `paid`, for each 1 of benefit with its bonus.
  double of_held[most_groups] = {}, of_paid[most_groups] = {};
  struct {
    double held, least_level, most_level;
  } now = {}, earlier = {};  // the extremes over all the scenarios, in this step and the last
};

// Brings the table to the job's step.
WP_KERNEL(void group_year(const YearStep& job, GroupRows& table));

// Finds each one's step, its fate, and the groups in which it is waking.
WP_KERNEL(void wake(const YearStep& job, const GroupRows& table, bool may_mature,
                    Waiter* const* waiters, int count));

// The next two add to the job's totals, which are as [group][Total][place].
WP_KERNEL(void step_benches(const YearStep& job, const GroupRows& table, int group,
                            Bench* const* benches, int count));
// Adds to sums[place].
WP_KERNEL(void settle_waiters(const YearStep& job, const GroupRows& table,
                              const Waiter* const* waiters, int count, PolicySums* sums));

// Writes their shares at the step's start `to` where a PolicyStep has them. `room` has a ranked row
// for each.
WP_KERNEL(void write_shares(const YearStep& job, const GroupRows& table,
                            const Waiter* const* waiters, int count, double* room,
                            double* const* to));

}  // namespace wp
