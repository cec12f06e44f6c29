#include "projection/year_by_year.hpp"

#include "projection/scenario_rows.hpp"
#include "runtime/require.hpp"

namespace wp {

YearByYear::YearByYear(std::shared_ptr<const Runoff> runoff,
                       std::shared_ptr<const ModelPoints> points, int scenarios, bool antithetic,
                       double transfer)
    : runoff_(std::move(runoff)),
      points_(std::move(points)),
      scenarios_(scenarios),
      antithetic_(antithetic),
      transfer_(transfer) {
  require(scenarios >= 1 && scenarios <= widest_block, block_too_wide);
  const std::size_t count = points_ ? points_->size() : runoff_->size();
  const std::size_t width = block_count(scenarios, scenario_set) * scenario_set;
  shares_ = Buffer<double>(count * width + prefetch_reach);
  sums_.resize(count);
  for (std::size_t k = 0; !points_ && k < count; ++k) weights_.push_back(runoff_->count(k));
}

void YearByYear::step(const double* rows, double* totals, const Execution& execution) {
  require(year_ < runoff_->years(), "the projection is past its last year");
  const LaidYear laid(rows, scenarios_);
  const std::size_t count = points_ ? points_->in_force(year_) : runoff_->in_force(year_);
  const std::size_t size = total_rows * laid.stride, block = block_for(count, 262144 / laid.width);
  Buffer<double> by_block(block_count(count, block) * size);
  const auto kernel = WP_DISPATCH(step_year);
  for_blocks(count, block, execution, [&](std::size_t begin, std::size_t end) {
    constexpr std::size_t tile = 32;
    PolicyYear policies[tile];
    Opening opening[tile];
    YearStep job = laid.job(*runoff_, transfer_, antithetic_);
    job.policies = policies;
    job.opening = year_ == 0 ? opening : nullptr;
    job.totals = &by_block[begin / block * size];
    std::fill_n(job.totals, size, 0.0);
    for (std::size_t first = begin; first < end; first += tile) {
      job.count = static_cast<int>(std::min(tile, end - first));
      for (int i = 0; i < job.count; ++i) {
        const std::size_t k = first + i;
        policies[i] = points_ ? points_->year(k, year_) : runoff_->year(k, year_, weights_[k]);
        opening[i] = points_ ? points_->opening(k) : runoff_->opening(k);
      }
      job.shares = &shares_[first * laid.width];
      job.sums = &sums_[first];
      kernel(job);
    }
  });
  ++year_;

  for (std::size_t at = size; at < by_block.size(); at += size) {
    for (std::size_t n = 0; n < size; ++n) by_block[n] += by_block[at + n];
  }
  for (int r = 0; r < total_rows; ++r) {
    for (int s = 0; s < scenarios_; ++s) {
      totals[r * scenarios_ + s] = by_block[r * laid.stride + slot(s)];
    }
  }
  require(all_within({totals, std::size_t(total_rows * scenarios_)}, -1e308, 1e308), not_finite);
}

void YearByYear::sums(double* out) const {
  require(!points_, "model points have no results by policy");
  runoff_->write_sums(sums_.data(), out);
}

}  // namespace wp
