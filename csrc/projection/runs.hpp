// Takes a plan through scenarios.
#pragma once

#include "projection/plan.hpp"

namespace wp {

// A block of scenarios, a year at a time, so that each year's bonus can depend on the whole fund.
// It holds one asset share for each policy and scenario of the block.
class YearByYear {
 public:
  YearByYear(std::shared_ptr<const Plan> plan, int scenarios, bool antithetic, double transfer);

  int scenarios() const { return scenarios_; }
  std::size_t policies() const { return plan_->size(); }
  // Reads rows[ScenarioRow][scenario], and writes totals[TotalRow][scenario].
  void step(const double* rows, double* totals, const Execution& execution);
  // Writes the PolicySums so far as out[3][row].
  void sums(double* out) const;

 private:
  std::shared_ptr<const Plan> plan_;
  int scenarios_, width_, year_ = 0;
  bool antithetic_;
  double transfer_;
  Buffer<double> shares_;
  std::vector<double> weights_;
  std::vector<PolicySums> sums_;
};

struct FixedRequest {
  std::size_t scenarios;
  int years;
  const double *growth, *discount;  // [scenario][year]
  bool antithetic;
  const double* levels;  // [year][ScenarioRow], the same in every scenario
  double transfer;
};

// The cost of guarantees under a fixed bonus, where claims are paid the asset share if it is more.
// Writes the PolicySums as sums[3][row], and the total of each scenario.
void fixed_guarantees(const Plan& plan, const FixedRequest& request, double* sums, double* totals,
                      const Execution& execution);

}  // namespace wp
