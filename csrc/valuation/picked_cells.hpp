// Any cells that share a frequency, copied side by side so that a kernel can take them as a run.
#pragma once

#include "valuation/net_valuer.hpp"

namespace wp {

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
