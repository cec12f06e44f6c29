#include "projection/year_by_year.hpp"

#include <numeric>
#include <utility>

#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr int set = 2 * max_lanes;

bool keeps_costs(const Projected& p) { return p.for_life && p.with_profits; }

}  // namespace

std::size_t rows_held(std::span<const Projected> policies) {
  return policies.size() + std::ranges::count_if(policies, keeps_costs);
}

YearByYear::YearByYear(std::shared_ptr<const Runoff> runoff,
                       std::shared_ptr<const ModelPoints> points, int scenarios, int steps_held,
                       double* gains)
    : runoff_(std::move(runoff)),
      points_(std::move(points)),
      policies_(points_ ? points_->policies : runoff_->policies),
      scenarios_(scenarios),
      steps_held_(steps_held),
      gains_(gains),
      running_(policies_.size()),
      sums_(policies_.size()) {
  require(scenarios >= 1 && scenarios <= 4096 && steps_held >= 1, "a block is empty, or too wide");
  std::iota(running_.begin(), running_.end(), 0);
  std::uint32_t rows = 0;
  for (const Projected& p : policies_)
    first_row_.push_back(std::exchange(rows, rows + 1 + keeps_costs(p)));
  held_ = Buffer<double>(rows * block_count(scenarios, set) * set);
}

void YearByYear::list_more(const Execution& execution) {
  if (points_ || year_ < listed_.from + listed_.span) return;
  const std::size_t span = steps_held_ * policies_.size() / running_.size();
  runoff_->list(policies_, year_, int(std::min<std::size_t>(span, max_years)), listed_, execution);
}

void YearByYear::step(const Path& path, double* totals, const Execution& execution) {
  require(year_ < runoff_->years, "the projection is past its last year");
  require(path.scenarios == scenarios_, "the block has another number of scenarios");
  check(path, *runoff_);
  list_more(execution);
  const Listed& listed = points_ ? points_->listed : listed_;
  const std::vector<int>& months = runoff_->months;
  const Declared declared(path, 0, *runoff_, set);
  const Earned earned(path, year_, 1, *runoff_, months, set);
  const YearStep job = job_of(*runoff_, path, year_, declared);
  Rows units(gains_ ? 13 : 0, scenarios_, set);
  for (const int month : gains_ ? months : std::vector<int>())
    units.copy(month, path.units, (24 - month) * path.points / 12);
  int place[13];
  for (std::size_t k = 0; k < months.size(); ++k)
    place[months[k]] = int(k) * total_count * job.stride;

  // Blocks of policies are few enough that their totals take little memory or time.
  const std::size_t size = months.size() * total_count * job.stride;
  const std::size_t block = std::max(256 * (months.size() + 3), block_count(running_.size(), 64));
  Buffer<double> by_block(block_count(running_.size(), block) * size);
  for_blocks(running_.size(), block, execution, [&](std::size_t begin, std::size_t end) {
    constexpr std::size_t tile = 32;
    double* const own = &by_block[begin / block * size];
    std::fill_n(own, size, 0.0);
    PolicyStep steps[tile];
    Buffer<double> options(path.annuity_count ? tile * job.width : 0);
    for (std::size_t first = begin; first < end; first += tile) {
      const std::size_t count = std::min(tile, end - first);
      for (std::size_t i = 0; i < count; ++i) {
        const std::size_t k = running_[first + i];
        PolicyStep& step = steps[i] = earned.step(0, policies_[k], declared);
        step.year = listed.of(k) + (year_ - listed.from);
        step.sums = &sums_[k];
        step.share = &held_[std::size_t{first_row_[k]} * job.width];
        step.costs = keeps_costs(policies_[k]) ? step.share + job.width : nullptr;
        step.totals = own + place[policies_[k].month];
        if (gains_ && policies_[k].with_profits)
          step.gains = gains_ + k * job.width, step.units = units[policies_[k].month];
        step.option = option_of(*runoff_, path, policies_[k], year_, options, i, job.width);
        for (int line = 0; line < 3; ++line) __builtin_prefetch(&step.year->issue + 8 * line);
      }
      WP_DISPATCH(step_policies)(job, steps, int(count));
    }
  });
  ++year_;
  std::erase_if(running_, [&](std::uint32_t k) { return policies_[k].years == year_; });

  const std::size_t rows = months.size() * total_count;
  std::fill_n(totals, rows * scenarios_, 0.0);
  for (std::size_t row = 0; row < by_block.size() / job.stride; ++row) {
    double* const total = totals + row % rows * scenarios_;
    for (int s = 0; s < scenarios_; ++s) total[s] += by_block[row * job.stride + s];
  }
  require(all_within({totals, rows * scenarios_}, -1e308, 1e308), not_finite);
}

void YearByYear::sums(PolicySums* out) const {
  require(!points_, "model points have no results by policy");
  std::fill_n(out, runoff_->today.size(), PolicySums{});
  for (std::size_t k = 0; k < policies_.size(); ++k) out[policies_[k].row] = sums_[k];
}

}  // namespace wp
