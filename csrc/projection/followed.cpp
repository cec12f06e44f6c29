#include "projection/followed.hpp"

#include <algorithm>

#include "kernels/plain_step.hpp"
#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"

namespace wp {

Followed::Followed(std::shared_ptr<const Runoff> all, std::shared_ptr<const ModelPoints> grouped,
                   int steps_held, const Execution& execution)
    : runoff(std::move(all)),
      points(std::move(grouped)),
      policies(points ? points->policies : runoff->policies),
      room(steps_held * policies.size()) {
  require(steps_held >= 1, "a step must be held");
  std::size_t steps = 0;
  for (const Projected& p : policies) steps += p.years;
  if (!points && steps > room) return;
  if (!runoff->terms.basis->lapses) list_plain_years();
  if (!points && !(may_wait() && std::ranges::all_of(plain_, &PlainPolicyYears::matures)))
    runoff->list(policies, 0, max_years, kept_, execution);
}

std::size_t Followed::rows_held() const {
  return policies.size() + std::ranges::count_if(policies, keeps_costs);
}

// The longest have the first ranks, so that a year reads its row straight through.
void Followed::list_plain_years() {
  const auto steps_of = [&](std::size_t k) {
    const Projected& p = policies[k];
    return PlainStep::suits(p) && !p.for_life && p.due_unit == 0 ? p.years : 0;
  };
  const Buffer<std::uint32_t> ranked = counting_sort(
      256, policies.size(), [](std::size_t k) { return std::uint32_t(k); },
      [&](std::uint32_t k) { return 255 - steps_of(k); });
  plain_.resize(policies.size());
  std::vector<std::size_t> lengths(runoff->years);  // of the rows
  std::size_t steps = 0;
  for (std::size_t rank = 0; rank < ranked.size(); ++rank) {
    const int own = steps_of(ranked[rank]);
    plain_[ranked[rank]].rank = own ? int(rank) : -1, steps += own;
    if (own) lengths[own - 1] = rank + 1;
  }
  plain_years_ = Buffer<PlainYear>(steps), plain_rows_.resize(lengths.size());
  for (std::size_t j = lengths.size(), length = 0, first = 0; j-- > 0; first += length)
    plain_rows_[j] = plain_years_.data() + first, length = std::max(length, lengths[j]);
  WP_DISPATCH(list_plain_years)(
      runoff->listing(), runoff->terms.deductions, policies.data(), int(policies.size()),
      points ? points->listed.years.data() : nullptr, plain_rows_.data(), plain_.data());
}

}  // namespace wp
