// Takes a runoff through scenarios in step with the fund's accounts.
#pragma once

#include "projection/model_points.hpp"

namespace wp {

// A block of scenarios, a year at a time, so that each year's bonus can depend on the whole fund.
// It holds one asset share for each policy and scenario of the block; or, given the runoff's model
// points, one for each of those.
class YearByYear {
 public:
  YearByYear(std::shared_ptr<const Runoff> runoff, std::shared_ptr<const ModelPoints> points,
             int scenarios, bool antithetic, double transfer);

  int scenarios() const { return scenarios_; }
  std::size_t policies() const { return runoff_->size(); }
  // Reads rows[ScenarioRow][scenario], and writes totals[TotalRow][scenario].
  void step(const double* rows, double* totals, const Execution& execution);
  // Writes the PolicySums so far as out[3][row].
  void sums(double* out) const;

 private:
  std::shared_ptr<const Runoff> runoff_;
  std::shared_ptr<const ModelPoints> points_;
  int scenarios_, year_ = 0;
  bool antithetic_;
  double transfer_;
  Buffer<double> shares_;
  std::vector<double> weights_;
  std::vector<PolicySums> sums_;
};

}  // namespace wp
