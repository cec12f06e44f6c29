#include "projection/fixed_bonus.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/counting_sort.hpp"

namespace wp {

bool FixedBonus::serves(const Runoff& runoff, const Path& path) {
  return path.levels.width * path.payout.width * path.staying.width * path.leaving.width == 1 &&
         path.payout_months == 1 && runoff.terms.deductions.charge == 0;
}

FixedBonus::FixedBonus(const Runoff& runoff, const Path& path, const Earned& earned)
    : runoff_(runoff),
      job_{earned.deflator(0), earned.per_year, earned.rows.width, earned.rows.stride,
           path.antithetic},
      staying_(runoff.lapse_classes.size()),
      leaving_(staying_.size()) {
  const auto by_step = [&](const Given& given, std::size_t count, ByYear* out) {
    for (std::size_t k = 0; k < count; ++k) {
      for (int j = 0; j < row_length; ++j)
        out[k][j] = j < runoff.years ? *given.row(j * count + k) : 0;
    }
    return out;
  };
  by_step(path.levels, level_count, known_.levels), by_step(path.payout, 1, &known_.payout);
  known_.staying = by_step(path.staying, staying_.size(), staying_.data());
  known_.leaving = by_step(path.leaving, leaving_.size(), leaving_.data());
  for (int j = 0; j < runoff.years; ++j)
    known_.deflators[j] = std::reduce(earned.deflator(j), earned.deflator(j) + path.scenarios);
  std::ranges::copy(earned.offsets, known_.offsets);
  known_.deductions = runoff.terms.deductions;
}

std::vector<Projected> FixedBonus::run(std::span<const Projected> policies, PolicySums* sums,
                                       const ItemValues& values) const {
  std::size_t steps = max_lanes;  // a policy's last vector runs on into the next one's room
  for (const Projected& p : policies) steps += p.years;
  steps = ((steps / 8 + 1) | 1) * 8;  // rows a multiple of 4 kB apart would contend in the cache
  Buffer<double> terms(fixed_terms * steps);
  std::vector<FixedPolicy> folded(policies.size());
  for (std::size_t k = 0, first = 0; k < policies.size(); first += policies[k++].years)
    folded[k].terms = &terms[first], folded[k].stride = std::ptrdiff_t(steps),
    folded[k].sums = sums + policies[k].row;
  WP_DISPATCH(fold_policies)(runoff_.listing(), known_, values, policies.data(),
                             int(policies.size()), folded.data());

  std::vector<Projected> others;
  for (std::size_t k = 0; k < policies.size(); ++k) {
    if (folded[k].count == 0 && policies[k].varies()) others.push_back(policies[k]);
  }
  // Like policies go together, so that the CPU foresees the end of each loop.
  std::erase_if(folded, [](const FixedPolicy& p) { return p.count == 0; });
  const Buffer<FixedPolicy> sorted = counting_sort(
      2 * max_years + 2, folded.size(), [&](std::size_t k) { return folded[k]; },
      [](const FixedPolicy& p) { return 2 * p.count + p.has_instalments; });
  for (std::size_t first = 0; first < sorted.size(); first += fixed_batch) {
    WP_DISPATCH(run_fixed)(job_, &sorted[first],
                           int(std::min<std::size_t>(fixed_batch, sorted.size() - first)));
  }
  return others;
}

}  // namespace wp
