// The cost of a bonus is a sum over k of the bonus after k declarations, times the value of a unit
// paid when just k have been made. Those values are found once, so each trial rate costs little.
#include "groups/supportable.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "kernels/bonus_profile.hpp"
#include "runtime/require.hpp"
#include "valuation/forms.hpp"

namespace wp {
namespace {

// Each cell's profile, padded with zeros to whole vectors.
struct Profiles {
  Profiles(const Cells& cells, const Valuer& valuer, bool vests_at_end, bool after_premium,
           const Execution& execution)
      : start(cells.size() + 1) {
    const Lives& lives = valuer.lives();
    const CellColumns c = cells.columns(0, lives.by_cohort);
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const int years = lives.cover(c, i) - c.duration[i];
      start[i + 1] = start[i] + (c.features[i] & shares_profits && years > 0
                                     ? block_count(years, max_lanes) * max_lanes
                                     : 0);
    }
    values = Buffer<double>(start.back());
    for_blocks(cells.size(), cell_block, execution, [&](std::size_t begin, std::size_t end) {
      Valuer::Cursor cursor(valuer, {.after_premium = after_premium});
      cursor.for_runs(begin, end, [&](std::size_t first, const Run& run, const Lapsing& lapsing) {
        WP_DISPATCH(bonus_profiles)(run, lapsing, vests_at_end, &start[first], values.data());
      });
    });
  }

  std::vector<std::size_t> start;
  Buffer<double> values;
};

class Solver {
 public:
  Solver(const BonusFamily& family, double low, double high)
      : ratio_(family.ratio), low_(low), high_(high) {
    for (int k = 0; k < profile_length; ++k) {
      fixed_[k] = by_year(family.fixed, k);
      varying_[k] = by_year(family.varying, k);
    }
  }

  // Newton's method, kept inside a bracket.
  double rate(const double* weights, double available) const {
    int length = profile_length;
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

  double ratio_, low_, high_, fixed_[profile_length], varying_[profile_length];
};

}  // namespace

double supportable_rates(const Grouped& book, const Basis& basis, const BonusFamily& family,
                         bool after_premium, const double* available, double low, double high,
                         double* rates, const Execution& execution) {
  require(!family.fixed.empty() && !family.varying.empty(), "a bonus scale is empty");
  const Bonus none;
  const Coarser* const coarser = coarser_cells(*book.cells, basis, {});
  const Cells& cells = coarser ? coarser->cells : *book.cells;
  const Valuer valuer(cells, basis, none, {.recursion = true}, execution);
  const Profiles profiles(cells, valuer, family.vests_at_end, after_premium, execution);
  const Solver solver(family, low, high);

  std::vector<double> by_band(block_count(book.size(), band) * profile_length);
  const auto add = WP_DISPATCH(add_profiles);
  for_blocks(book.size(), band, execution, [&](std::size_t begin, std::size_t end) {
    const std::size_t b = begin / band, first = book.first_pair[b];
    Buffer<double> weights((end - begin) * weights_stride);
    std::fill_n(weights.data(), weights.size(), 0.0);
    add({profiles.start.data(), profiles.values.data(), book.pair_cell.data() + first,
         coarser ? cells.index.data() : nullptr, book.pair_group.data() + first,
         book.money.data() + first, family.ratio, book.first_pair[b + 1] - first},
        weights.data());
    for (std::size_t g = begin; g < end; ++g) {
      const double* const own = &weights[(g - begin) * weights_stride];
      rates[g] = solver.rate(own, available[g]);
      for (int k = 0; k < profile_length; ++k) by_band[b * profile_length + k] += own[k];
    }
  });
  double whole[profile_length] = {};
  for (std::size_t k = 0; k < by_band.size(); ++k) whole[k % profile_length] += by_band[k];
  return solver.rate(whole, std::accumulate(available, available + book.size(), 0.0));
}

}  // namespace wp
