// The cost of a bonus is a sum over k of the bonus after k declarations, times the value of a unit
// paid when just k have been made. Those values are found once, so each trial rate costs little.
#include "groups/supportable.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "runtime/require.hpp"

namespace wp {
namespace {

// Each cohort's profile, padded with zeros to whole vectors.
struct Profiles {
  Profiles(const Valuation& job, const Basis& basis, const DistinctCohorts& distinct,
           bool vests_at_end, const Execution& execution)
      : start(distinct.cohorts.size() + 1) {
    const std::vector<Cohort>& cohorts = distinct.cohorts;
    for (std::size_t c = 0; c < cohorts.size(); ++c) {
      const Cell cell = job.book.cells[cohorts[c].cell];
      const Contract& contract = job.book.contracts[cell.contract];
      const int years =
          basis.longest(contract, *job.book.products[contract.product]) - cell.duration;
      start[c + 1] = start[c];
      if (contract.with_profits && years > 0)
        start[c + 1] += block_count(years, max_lanes) * max_lanes;
    }
    values = Buffer<double>(start.back());
    for_blocks(cohorts.size(), 1 << 12, execution, [&](std::size_t begin, std::size_t end) {
      WP_DISPATCH(bonus_profiles)(job, vests_at_end, &cohorts[begin], static_cast<int>(end - begin),
                                  &start[begin], values.data());
    });
  }

  std::vector<std::size_t> start;
  Buffer<double> values;
};

class Solver {
 public:
  Solver(const BonusFamily& family, double low, double high)
      : ratio_(family.ratio), low_(low), high_(high) {
    for (int k = 0; k < max_years; ++k) {
      fixed_[k] = by_year(family.fixed, k);
      varying_[k] = by_year(family.varying, k);
    }
  }

  // Newton's method, kept inside a bracket.
  double rate(const double* weights, double available) const {
    int length = max_years;
    while (length > 0 && weights[length - 1] == 0) --length;
    double low = low_, high = high_, x = 0.02, last_step = high - low, slope;
    const auto excess = [&](double at) { return cost(weights, length, at, slope) - available; };
    const bool brackets = excess(low) <= 0 && excess(high) >= 0;
    if (length == 0 || !brackets) return std::numeric_limits<double>::quiet_NaN();
    for (int trial = 0; trial < 200 && last_step > 1e-15; ++trial) {
      const double over = excess(x);
      if (over == 0) break;
      (over > 0 ? high : low) = x;
      double next = x - over / slope;
      if (!(next >= low && next <= high && std::abs(next - x) < last_step / 2)) {
        next = (low + high) / 2;
      }
      last_step = std::abs(next - x);
      x = next;
    }
    return x;
  }

 private:
  // The cost at x. A unit of attaching bonus earns `ratio` times what a
  // unit of sum assured does, so one set of weights serves both.
  double cost(const double* weights, int length, double x, double& slope) const {
    double added = 0, rise = 0, total = 0;
    slope = 0;
    for (int k = 0; k < length; ++k) {
      const double rate = fixed_[k] + varying_[k] * x, base = 1 + ratio_ * added;
      rise = rise * (1 + ratio_ * rate) + varying_[k] * base;
      added += rate * base;
      total += weights[k] * added;
      slope += weights[k] * rise;
    }
    return total;
  }

  double ratio_, low_, high_, fixed_[max_years], varying_[max_years];
};

}  // namespace

double supportable_rates(const std::vector<Section>& sections, const BonusFamily& family,
                         bool after_premium, const double* available, double low, double high,
                         double* rates, const Execution& execution) {
  require(!family.fixed.empty() && !family.varying.empty(), "a bonus scale is empty");
  const std::size_t groups = sections[0].grouped->size();
  const FutureBonus none{};
  std::vector<Profiles> profiles;
  for (const auto& [grouped, distinct, basis] : sections) {
    const Valuation job = valuation_of(*distinct->book, distinct->merged, *basis, none,
                                       {.after_premium = after_premium});
    profiles.emplace_back(job, *basis, *distinct, family.vests_at_end, execution);
  }
  const Solver solver(family, low, high);

  std::vector<double> by_band(block_count(groups, band) * max_years);
  const auto add = WP_DISPATCH(add_profiles);
  for_blocks(groups, band, execution, [&](std::size_t begin, std::size_t end) {
    const std::size_t b = begin / band;
    Buffer<double> weights((end - begin) * weights_stride);
    std::fill_n(weights.data(), weights.size(), 0.0);
    for (std::size_t k = 0; k < sections.size(); ++k) {
      const Grouped& book = *sections[k].grouped;
      const std::size_t first = book.first_subgroup[b];
      add({profiles[k].start.data(), profiles[k].values.data(), book.subgroup_cohort.data() + first,
           sections[k].distinct->place.data(), book.subgroup_group.data() + first,
           book.money.data() + first, family.ratio, book.first_subgroup[b + 1] - first},
          weights.data());
    }
    for (std::size_t g = begin; g < end; ++g) {
      const double* const own = &weights[(g - begin) * weights_stride];
      rates[g] = solver.rate(own, available[g]);
      for (int k = 0; k < max_years; ++k) by_band[b * max_years + k] += own[k];
    }
  });
  double whole[max_years] = {};
  for (std::size_t k = 0; k < by_band.size(); ++k) whole[k % max_years] += by_band[k];
  return solver.rate(whole, std::accumulate(available, available + groups, 0.0));
}

}  // namespace wp
