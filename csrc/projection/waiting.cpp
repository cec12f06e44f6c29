#include "projection/waiting.hpp"

#include <algorithm>

#include "kernels/fetch.hpp"
#include "kernels/plain_step.hpp"

namespace wp {

Waiting::Waiting(const Runoff& runoff, std::span<const Projected> policies, const Listed& listed,
                 std::span<const std::uint32_t> places, int scenarios)
    : month(policies[places[0]].month),
      policies_(policies),
      weights_(runoff.terms.basis->assumptions.interest->discount[12]),
      past_(policies[places[0]].years * past_rows, scenarios, 2 * max_lanes),
      grown_(2, scenarios, 2 * max_lanes) {
  std::size_t steps = 0;
  for (const std::uint32_t k : places) steps += policies[k].years;
  flows_ = Buffer<Payment>(steps);
  waiting_.reserve(places.size());
  for (Payment* flows = flows_.data(); const std::uint32_t k : places)
    waiting_.push_back({k, listed.of(k), flows, policies[k].opening}), flows += policies[k].years;
  std::fill_n(grown_[0], scenarios, 1.0), std::fill_n(grown_[1], scenarios, 0.0);
}

std::vector<Waiting::Policy> Waiting::step(const YearStep& job) {
  const int j = job.year;
  std::copy_n(job.growth(), job.width, past_[j * past_rows + past_growth]);
  std::copy_n(job.level(during_level), job.width, past_[j * past_rows + past_level]);
  const Ceilings now =
      WP_DISPATCH(next_ceilings)(job, past_.scenarios, j ? weights_[j] : 0, grown_[0], grown_[1]);

  std::vector<Policy> leaving;
  auto kept = waiting_.begin();
  for (Policy& policy : waiting_) {
    const Policy& soon = (&policy)[std::min<std::ptrdiff_t>(12, &waiting_.back() - &policy)];
    PlainStep::fetch(&policies_[soon.place], soon.years + j), fetch(soon.flows + j);
    waits(job, now, policy) ? void(*kept++ = policy) : leaving.push_back(policy);
  }
  waiting_.erase(kept, waiting_.end());
  earlier_ = now;
  return leaving;
}

bool Waiting::waits(const YearStep& job, const Ceilings& now, Policy& policy) {
  const int j = job.year;
  const Projected& p = policies_[policy.place];
  const PolicyYear& y = policy.years[j];
  if (!PlainStep::serves(job, p, y)) return false;
  const PlainStep step = PlainStep::of(job, p, y);
  if (step.has_later_flows() || step.death.unit < 0 || now.least_level <= -1) return false;

  Payment* const flows = policy.flows;
  double held = policy.opening + step.at_start, paid = 0;
  if (j > 0) {  // What a flow lacks of the largest comes off what is held.
    const double flow =
        step.at_start + flows[j - 1].guaranteed + flows[j - 1].unit * earlier_.least_level;
    paid = std::max(policy.paid, flow / weights_[j]);
    held = policy.held - (paid * weights_[j] - flow) / earlier_.growth;
  }
  const double most = step.aim * (std::max(held, 0.0) * now.held + paid * now.paid);
  for (const double level : {now.least_level, now.most_level}) {
    if (!(most * (1 + level) <= step.death.guaranteed + step.death.unit * level)) return false;
  }

  (j > 0 ? flows[j - 1].guaranteed : policy.opening) += step.at_start;
  flows[j] = {-step.death.guaranteed, -step.death.unit};
  policy.held = held, policy.paid = paid;
  return true;
}

void Waiting::catch_up(const YearStep& job, std::span<const Policy> some,
                       double* const* shares) const {
  std::vector<Behind> behind;
  for (const Policy& p : some) behind.push_back({p.opening, p.flows, *shares++});
  WP_DISPATCH(catch_up)(job, past_[0], behind.data(), int(behind.size()));
}

}  // namespace wp
