#include "projection/replay.hpp"

#include <algorithm>
#include <optional>

#include "projection/fixed_bonus.hpp"
#include "runtime/lazy.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t tile = 16, block = 256;

// The policies of one month, on one path.
class Replay {
 public:
  Replay(const Runoff& runoff, const Path& path, int month, const FixedBonus* fixed,
         const Lazy<std::vector<Declared>>& declared)
      : runoff_(runoff), path_(path), month_(month), fixed_(fixed), declared_(declared) {}

  void run(std::span<const Projected> policies, PolicySums* sums) const {
    std::vector<Projected> others;
    if (fixed_) {
      others = fixed_->run(policies, sums);
    } else {
      std::ranges::copy_if(policies, std::back_inserter(others), &Projected::varies);
    }
    Listed listed;
    for (std::size_t first = 0; first < others.size(); first += tile) {
      const auto some = std::span(others).subspan(first, std::min(tile, others.size() - first));
      runoff_.list(some, 0, max_years, listed);
      step_by_step(some, listed, sums);
    }
  }

 private:
  void step_by_step(std::span<const Projected> policies, const Listed& listed,
                    PolicySums* sums) const {
    const std::vector<Declared>& declared = declared_.get([&] {
      auto years = std::make_unique<std::vector<Declared>>();
      for (int j = 0; j < runoff_.years; ++j) years->emplace_back(path_, j, runoff_, 2 * max_lanes);
      return years;
    });
    const Earned& earned = earned_.get([&] {
      return std::make_unique<Earned>(path_, 0, runoff_.years, runoff_, month_, 2 * max_lanes);
    });
    const int stride = earned.rows.stride;
    Buffer<double> held(2 * tile * stride + fetch_ahead), options(tile * stride);
    std::vector<double> unused_totals(total_count * stride);
    for (int j = 0;; ++j) {
      PolicyStep steps[tile];
      int count = 0;
      for (std::size_t i = 0; i < policies.size(); ++i) {
        const Projected& p = policies[i];
        if (j >= p.years) continue;
        steps[count++] = {&p,
                          listed.of(i) + j,
                          sums + p.row,
                          &held[i * stride],
                          p.for_life ? &held[(tile + i) * stride] : nullptr,
                          nullptr,
                          option_of(runoff_, path_, p, j, options, i, earned.rows.width)};
      }
      if (count == 0) return;
      YearStep job = earned.job(j, declared[j], runoff_, path_);
      job.totals = unused_totals.data();
      WP_DISPATCH(step_policies)(job, steps, count, steps);
    }
  }

  const Runoff& runoff_;
  const Path& path_;
  const int month_;
  const FixedBonus* const fixed_;  // or null
  const Lazy<Earned> earned_;
  const Lazy<std::vector<Declared>>& declared_;
};

}  // namespace

void replay(const Runoff& runoff, const Path& path, PolicySums* sums, const Execution& execution) {
  check(path, runoff);
  const std::size_t rows = runoff.today.size();
  std::fill_n(sums, rows, PolicySums{});
  if (std::ranges::none_of(runoff.policies, &Projected::varies)) return;

  const Lazy<std::vector<Declared>> declared;
  std::optional<FixedBonus> fixed;
  if (FixedBonus::serves(runoff, path)) fixed.emplace(runoff, path);
  for (const int month : runoff.months) {
    const std::span policies =
        std::ranges::equal_range(runoff.policies, month, {}, &Projected::month);
    if (fixed) fixed->turn_to(month, policies);
    const Replay scenarios(runoff, path, month, fixed ? &*fixed : nullptr, declared);
    for_blocks(policies.size(), block, execution, [&](std::size_t begin, std::size_t end) {
      scenarios.run(policies.subspan(begin, end - begin), sums);
    });
  }
  require(
      all_within({reinterpret_cast<const double*>(sums), rows * (sizeof *sums / sizeof(double))},
                 -1e308, 1e308),
      not_finite);
}

}  // namespace wp
