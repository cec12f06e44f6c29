#include "projection/waiting.hpp"

#include <algorithm>
#include <bit>

#include "projection/ranking.hpp"

namespace wp {

RankedScenarios::RankedScenarios(const Outlook& outlook)
    : scenarios(int(outlook.prices.width)),
      order(ranking([&](int year) { return outlook.prices.row(year); }, outlook.years, scenarios,
                    outlook.antithetic)),
      places(padded(scenarios)) {
  for (int place = 0; place < std::ssize(order); ++place) {
    if (order[place] < scenarios) places[order[place]] = place;
  }
}

Waiting::Waiting(const Followed& followed, std::span<const std::uint32_t> places,
                 const RankedScenarios& ranked)
    : month(followed.policies[places[0]].month),
      followed_(followed),
      ranked_(ranked),
      store_(block_count(places.size(), Bench::seats) * (ranked.order.size() / ranked_group)) {
  const std::span<const Projected> policies = followed.policies;
  const int groups = int(ranked.order.size()) / ranked_group, years = policies[places[0]].years;
  std::size_t steps = 0;
  for (const std::uint32_t k : places) steps += policies[k].years;
  flows_ = Buffer<Payment>(steps);
  rows_ = Buffer<double>((GroupRows::growth + 2 * years) * ranked.order.size());
  table_ = {ranked.scenarios,
            groups,
            years,
            ranked.order.data(),
            ranked.places.data(),
            followed.runoff->terms.basis->assumptions.interest->discount[12],
            rows_.data(),
            store_.first()};

  all_ = Buffer<Waiter>(places.size()), seats_ = Buffer<Seat>(places.size() * groups);
  benches_.resize(groups), waiters_.reserve(places.size());
  Payment* flows = flows_.data();
  for (std::size_t i = 0; i < places.size(); ++i) {
    Waiter& w = *waiters_.emplace_back(&all_[i]) = {};
    const Projected& p = policies[w.place = places[i]];
    w.opening = p.opening, w.sum_assured = p.sum_assured, w.bonus = p.bonus;
    w.with_profits = p.with_profits, w.can_lapse = p.can_lapse;
    w.plain = followed.plain(w.place), w.rank = w.plain->rank;
    w.count = std::uint8_t(w.plain->count), w.can_mature = w.plain->matures;
    w.flows = flows, flows += p.years;
    w.seats = &seats_[i * groups];
  }
}

Waiting::Some Waiting::begin(const YearStep& job, bool may_mature) {
  WP_DISPATCH(group_year)(job, table_);
  WP_DISPATCH(wake)(job, table_, followed_.plain_row(job.year), may_mature, waiters_.data(),
                    int(waiters_.size()));
  maturing_.clear(), leaving_.clear(), waking_.clear();
  std::erase_if(waiters_, [&](Waiter* w) {
    if (w->waking) waking_.push_back(w);
    if (w->fate != Waiter::goes_on)
      (w->fate == Waiter::matures ? maturing_ : leaving_).push_back(w);
    return w->fate != Waiter::goes_on;
  });
  return leaving_;
}

void Waiting::finish(const YearStep& job, double* const* shares, PolicySums* sums,
                     const Execution& execution) {
  YearStep own = job;
  Buffer<double> totals(total_count * ranked_.order.size());
  std::fill_n(own.totals = totals.data(), totals.size(), 0.0);
  settle(own, maturing_, sums, execution);
  if (job.year > 0) hand_over(job, leaving_, shares, execution);
  unseat(maturing_, sums), unseat(leaving_, sums), seat(waking_);
  go_on(own, execution);

  for (int s = 0; s < ranked_.scenarios; ++s) {
    const int within = ranked_.places[s] % ranked_group, first = ranked_.places[s] - within;
    for (int which = 0; which < total_count; ++which)
      job.totals[which * job.stride + s] =
          totals[first * total_count + which * ranked_group + within];
  }
}

// Each piece has its own totals.
void Waiting::settle(const YearStep& job, Some maturing, PolicySums* sums,
                     const Execution& execution) {
  constexpr std::size_t piece = 256;
  const std::size_t size = total_count * ranked_.order.size();
  Buffer<double> totals(block_count(maturing.size(), piece) * size);
  for_blocks(maturing.size(), piece, threads_for(maturing.size() * job.width, execution),
             [&](std::size_t begin, std::size_t end) {
               YearStep own = job;
               std::fill_n(own.totals = &totals[begin / piece * size], size, 0.0);
               WP_DISPATCH(settle_waiters)(own, table_, &maturing[begin], int(end - begin), sums);
             });
  for (std::size_t first = 0; first < totals.size(); first += size)
    std::transform(job.totals, job.totals + size, &totals[first], job.totals, std::plus());
}

void Waiting::hand_over(const YearStep& job, Some leaving, double* const* shares,
                        const Execution& execution) const {
  for_blocks(leaving.size(), 16, threads_for(leaving.size() * job.width * job.year / 4, execution),
             [&](std::size_t begin, std::size_t end) {
               Buffer<double> room((end - begin) * ranked_.order.size());
               WP_DISPATCH(write_shares)(job, table_, &leaving[begin], int(end - begin),
                                         room.data(), shares + begin);
             });
}

void Waiting::unseat(Some gone, PolicySums* sums) {
  const auto for_seats = [&](const Waiter* w, auto visit) {
    for (GroupSet left = w->awake; left; left &= left - 1) {
      const Seat seat = w->seats[std::countr_zero(left)];
      visit(table_.benches[seat / Bench::seats], seat % Bench::seats);
    }
  };
  for (std::size_t k = 0; k < gone.size(); ++k) {
    for_seats(gone[std::min(k + 4, gone.size() - 1)],
              [](const Bench& bench, int number) { __builtin_prefetch(&bench.terminal[number]); });
    double terminal = 0;
    for_seats(gone[k], [&](Bench& bench, int number) {
      bench.taken &= ~(std::uint64_t{1} << number), terminal += bench.terminal[number];
    });
    sums[gone[k]->place].terminal += terminal;
  }
  for (Benches& benches : benches_) benches.tidy(store_);
}

void Waiting::seat(Some waking) {
  std::vector<GroupSet> groups(waking.size());
  std::ranges::transform(waking, groups.begin(), &Waiter::waking);
  std::vector<Waiter*> some(waking.size());
  for (int g = 0; g < table_.groups; ++g) {
    std::size_t count = 0;
    for (std::size_t k = 0; k < waking.size(); ++k)
      some[count] = waking[k], count += groups[k] >> g & 1;
    benches_[g].seat(std::span(some).first(count), g, store_);
  }
}

// Each year begins with the shares that the last one left in the cache.
void Waiting::go_on(const YearStep& job, const Execution& execution) {
  for_blocks(table_.groups, 1, threads_for(waiters_.size() * job.width / 2, execution),
             [&](std::size_t turn, std::size_t) {
               const int g = job.year % 2 ? table_.groups - 1 - int(turn) : int(turn);
               const std::vector<Bench*>& all = benches_[g].all;
               if (!all.empty())
                 WP_DISPATCH(step_benches)(job, table_, g, all.data(), int(all.size()));
             });
}

}  // namespace wp
