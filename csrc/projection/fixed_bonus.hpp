// Runs policies in the quick kernel, where bonus and lapses are the same in every scenario.
#pragma once

#include "kernels/projection_fixed.hpp"
#include "projection/scenario_rows.hpp"

namespace wp {

class FixedBonus {
 public:
  static bool serves(const Runoff& runoff, const Path& path);

  // For the policies of the one month that `earned` has.
  FixedBonus(const Runoff& runoff, const Path& path, const Earned& earned);

  // Writes sums[row], and the values of the linear items. Returns the policies that need sums, and
  // that it cannot take.
  std::vector<Projected> run(std::span<const Projected> policies, PolicySums* sums,
                             const ItemValues& values) const;

 private:
  const Runoff& runoff_;
  const FixedRun job_;
  Buffer<ByYear> staying_, leaving_;
  Known known_{};
};

}  // namespace wp
