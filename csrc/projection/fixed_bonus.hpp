// Folds a policy's steps, where bonus and lapses are the same in every scenario, into the few
// coefficients of the quick kernel.
#pragma once

#include "kernels/projection_fixed.hpp"
#include "projection/scenario_rows.hpp"

namespace wp {

class FixedBonus {
 public:
  // For the policies of the one month that `earned` has.
  FixedBonus(const Runoff& runoff, const Path& path, const Earned& earned, int month);

  // Adds to sums[row], for a batch of policies. Returns the places of those that it cannot take.
  std::vector<std::size_t> run(std::span<const Projected> policies, const Listed& listed,
                               PolicySums* sums) const;

 private:
  bool fold(const Projected& p, const PolicyYear* years, FixedYear* folded, FixedPolicy& out,
            double& excess) const;

  const Runoff& runoff_;
  const Path& path_;
  const Earned& earned_;
  const int month_;
  const bool known_;
  std::vector<double> deflators_;  // by step, summed over the scenarios
};

}  // namespace wp
