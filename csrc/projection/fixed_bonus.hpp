// Runs policies in the quick kernel, where bonus and lapses are the same in every scenario.
#pragma once

#include "kernels/projection_fixed.hpp"
#include "projection/scenario_rows.hpp"

namespace wp {

class FixedBonus {
 public:
  static bool serves(const Runoff& runoff, const Path& path);

  FixedBonus(const Runoff& runoff, const Path& path);
  FixedBonus(const FixedBonus&) = delete;

  // Lays the scenarios out for those policies, which are that many months past their anniversaries.
  void turn_to(int month, std::span<const Projected> policies);
  // For some of them, writes sums[row]. Returns the policies that need sums, and that it cannot
  // take.
  std::vector<Projected> run(std::span<const Projected> policies, PolicySums* sums) const;

 private:
  const Runoff& runoff_;
  const Path& path_;
  const std::vector<std::int32_t> order_;
  Buffer<ByYear> staying_, leaving_;
  Known known_{};
  ByYear per_weight_ = {};
  Buffer<double> by_scenario_;
  Buffer<float> by_band_;
  RankedRows table_{};
};

}  // namespace wp
