#include "projection/fixed_bonus.hpp"

#include <algorithm>

#include "kernels/rows.hpp"
#include "projection/ranking.hpp"
#include "runtime/counting_sort.hpp"

namespace wp {

bool FixedBonus::serves(const Runoff& runoff, const Path& path) {
  return path.is_known() && path.payout_months == 1 && runoff.terms.deductions.charge == 0;
}

FixedBonus::FixedBonus(const Runoff& runoff, const Path& path)
    : runoff_(runoff),
      path_(path),
      order_(ranking([&](int year) { return path.index.row(path.point(year, 0)); }, runoff.years,
                     path.scenarios, path.antithetic)),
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
  known_.deductions = runoff.terms.deductions;

  // A level premium is worth no more than this in each year.
  table_.weights = runoff.terms.basis->assumptions.interest->discount[12];
  for (int j = 0; j < runoff.years; ++j) per_weight_[j] = 1 / table_.weights[j];
  table_.per_weight = per_weight_;
  table_.width = int(order_.size());
  table_.antithetic = path.antithetic, table_.order = order_.data();
}

void FixedBonus::turn_to(int month, std::span<const Projected> policies) {
  std::vector<Instalments> dates;
  for (std::size_t k = 0; k < runoff_.dates.size(); ++k) {
    if (runoff_.dates[k].month != month) continue;
    known_.rows[k] = std::uint8_t(growth_row + dates.size());
    dates.push_back(runoff_.dates[k]);
  }
  table_.steps = std::ranges::max(policies, {}, &Projected::years).years;
  table_.rows = growth_row + int(dates.size());
  table_.by_scenario = by_scenario_.at_least(order_.size() * runoff_.years * (table_.rows + 1));
  table_.by_band = by_band_.at_least(table_.band_stride() * runoff_.years * (table_.rows + 1));

  std::vector<double> row(path_.scenarios + 1);
  for (int j = 0; j < table_.steps; ++j) {
    path_.deflator.spread(path_.point(j, 12 - month), path_.scenarios, row.data());
    WP_DISPATCH(rank_row)(table_, j, deflator_row, row.data());
    known_.deflators[j] = WP_DISPATCH(total_of)(row.data(), path_.scenarios);
    for (int k = 0; k < int(dates.size()); ++k) {
      path_.growth(j, j, dates[k], row.data());
      WP_DISPATCH(rank_row)(table_, j, growth_row + k, row.data());
    }
  }
  WP_DISPATCH(sum_up_rows)(table_);
}

std::vector<Projected> FixedBonus::run(std::span<const Projected> policies,
                                       PolicySums* sums) const {
  std::size_t steps = max_lanes;  // a policy's last vector runs on into the next one's room
  for (const Projected& p : policies) steps += p.years;
  steps = ((steps / 8 + 1) | 1) * 8;  // rows a multiple of 4 kB apart would contend in the cache
  Buffer<double> terms(fixed_terms * steps);
  std::vector<FixedPolicy> folded(policies.size());
  for (std::size_t k = 0, first = 0; k < policies.size(); first += policies[k++].years)
    folded[k].terms = &terms[first], folded[k].stride = std::ptrdiff_t(steps);
  WP_DISPATCH(fold_policies)(runoff_.listing(), known_, policies.data(), int(policies.size()),
                             folded.data());

  std::vector<Projected> others;
  for (std::size_t k = 0; k < policies.size(); ++k) {
    if (folded[k].count == 0 && policies[k].varies()) others.push_back(policies[k]);
  }
  // Like policies go together, so that the CPU foresees the end of each loop.
  std::erase_if(folded, [](const FixedPolicy& p) { return p.count == 0; });
  const int lengths = table_.steps + 1;
  const Buffer<FixedPolicy> sorted = counting_sort(
      16 * lengths, folded.size(), [&](std::size_t k) { return folded[k]; },
      [&](const FixedPolicy& p) { return p.kind() * lengths + p.count; });
  const std::vector<std::size_t> starts =
      cut_into_pieces(sorted.size(), fixed_batch, [&](std::size_t k) { return sorted[k].kind(); });
  for (std::size_t k = 0; k + 1 < starts.size(); ++k)
    WP_DISPATCH(run_fixed)(table_, &sorted[starts[k]], int(starts[k + 1] - starts[k]), sums);
  return others;
}

}  // namespace wp
