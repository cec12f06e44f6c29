// The kernels for policies that wait in some groups of scenarios: see projection/waiting.hpp.
#pragma once

#include "kernels/plain_years.hpp"
#include "kernels/projection_step.hpp"
#include "kernels/ranked_rows.hpp"

namespace wp {

inline constexpr int most_groups = widest_block / ranked_group;
using GroupSet = std::uint64_t;  // a bit for each

// The number of its Bench, times the seats on one, plus its place there.
using Seat = std::uint32_t;

struct alignas(64) Waiter {
  // What its step is. One that `matures` is paid its whole fund, and has no option.
  enum Fate : std::uint8_t { goes_on, matures, leaves };

  PlainYear step;  // with the year's bonus and payout
  // Its past. Each step has added its flow at its end, with a unit for the level of bonus.
  double opening;
  Payment* flows;
  double sum_assured, bonus;

  const PlainPolicyYears* plain;
  // Its fund is at most what `held` today, and `paid` times each later step's weight, come to.
  double held, paid;
  GroupSet awake, waking;  // as the step starts; and from this step on
  Seat* seats;             // by group, where it is awake
  std::uint32_t place;     // among those followed
  // Copies from `plain` and from its Projected, so that a year reads memory straight through.
  int rank;
  std::uint8_t count;
  bool can_mature, with_profits, can_lapse;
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

// One month's scenarios, a group at a time.
struct GroupRows {
  // A group's rows: for this step, and then two for each step so far.
  enum Row { deflator, closing, held, paid, growth, level };

  [[gnu::always_inline]] double* row(int group, Row which, int step = 0) const {
    return rows + (std::ptrdiff_t{group} * (growth + 2 * steps) + which + 2 * step) * ranked_group;
  }
  // Null while it waits in that group.
  [[gnu::always_inline]] const double* shares(const Waiter& w, int group) const {
    if (!(w.awake >> group & 1)) return nullptr;
    return benches[w.seats[group] / Bench::seats].shares[w.seats[group] % Bench::seats];
  }

  int scenarios, groups, steps;
  const std::int32_t *order, *places;  // the scenario at each place, as ranked; and the reverse
  const double* weights;               // by step. A level premium is worth no more than these
  double* rows;
  Bench* benches;
  // The most in each group of `held` and of `paid`, for each 1 of benefit with its bonus.
  double of_held[most_groups] = {}, of_paid[most_groups] = {};
  struct Extremes {
    double held, least_level, most_level;
  } now = {}, earlier = {};  // over all the scenarios, in this step and the last
};

// Brings the table to the job's step.
WP_KERNEL(void group_year(const YearStep& job, GroupRows& table));

// Finds each one's step, its fate, and the groups in which it is waking. The `row` has the
// job's step, by rank.
WP_KERNEL(void wake(const YearStep& job, const GroupRows& table, const PlainYear* row,
                    bool may_mature, Waiter* const* waiters, int count));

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
