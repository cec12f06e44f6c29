// A net premium basis beside the main one: for surrender values, and for the cost of bonus.
#pragma once

#include "valuation/valuer.hpp"

namespace wp {

class NetValuer {
 public:
  // `by_cohort` must be as for the main basis, so that both number their lives alike.
  NetValuer(const Cells& cells, const Basis& basis, double zillmer, bool by_cohort,
            const Execution& execution);

  // For a run that starts at this cell.
  NetBasis from(std::size_t cell) const;
  double net_premium(std::size_t cell) const { return net_premium_[cell]; }

 private:
  const Cells& cells_;
  Bonus none_;
  Valuer valuer_;
  std::vector<double> net_premium_;
  Year by_frequency_[13] = {};
};

// Any cells that share a frequency, copied side by side so that a kernel can take them as a run.
class PickedCells {
 public:
  void pick(const Cells& cells, const Lives& lives, const std::int32_t* picked, int count);

  // The run has no years' weights.
  const Run& run() const { return run_; }
  // `slot` is 0 or 1, for two bases at once.
  NetBasis on(const NetValuer* basis, int slot);

 private:
  Run run_{};
  const std::int32_t* picked_ = nullptr;
  std::int32_t columns_[6][tile_stride] = {};
  double net_premium_[2][tile_stride] = {};
};

}  // namespace wp
