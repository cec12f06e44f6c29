// Takes a run-off through a block of scenarios in step with the fund's accounts, so that each
// year's bonus can depend on the whole fund.
#pragma once

#include "projection/model_points.hpp"
#include "projection/scenario_rows.hpp"

namespace wp {

// The rows by scenario that the policies need: their asset shares, and some of their costs.
std::size_t rows_held(std::span<const Projected> policies);

class YearByYear {
 public:
  // `points` stand in for the run-off's policies, if they are given. Otherwise about `steps_held`
  // of each policy's steps are listed at a time. `gains` has a padded row for each policy, or is
  // null.
  YearByYear(std::shared_ptr<const Runoff> runoff, std::shared_ptr<const ModelPoints> points,
             int scenarios, int steps_held, double* gains);

  const Runoff& runoff() const { return *runoff_; }
  // Takes the next step on a path of one year. Writes totals[month of the
  // run-off][Total][scenario].
  void step(const Path& path, double* totals, const Execution& execution);
  // Writes those so far as out[row].
  void sums(PolicySums* out) const;

 private:
  void list_more(const Execution& execution);

  std::shared_ptr<const Runoff> runoff_;
  std::shared_ptr<const ModelPoints> points_;
  std::span<const Projected> policies_;
  int scenarios_, steps_held_, year_ = 0;
  double* gains_;
  Listed listed_;
  std::vector<std::uint32_t> running_, first_row_;
  Buffer<double> held_;
  std::vector<PolicySums> sums_;
};

}  // namespace wp
