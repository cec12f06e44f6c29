// Takes a plan through scenarios.
#pragma once

#include "projection/model_points.hpp"

namespace wp {

inline constexpr int widest_block = 4096;
inline constexpr const char* block_too_wide = "a block has from 1 to 4,096 scenarios";

// A block of scenarios, a year at a time, so that each year's bonus can depend on the whole fund.
// It holds one asset share for each policy and scenario of the block; or, given the plan's model
// points, one for each of those.
class YearByYear {
 public:
  YearByYear(std::shared_ptr<const Plan> plan, std::shared_ptr<const ModelPoints> points,
             int scenarios, bool antithetic, double transfer);

  int scenarios() const { return scenarios_; }
  std::size_t policies() const { return plan_->size(); }
  // Reads rows[ScenarioRow][scenario], and writes totals[TotalRow][scenario].
  void step(const double* rows, double* totals, const Execution& execution);
  // Writes the PolicySums so far as out[3][row].
  void sums(double* out) const;

 private:
  std::shared_ptr<const Plan> plan_;
  std::shared_ptr<const ModelPoints> points_;
  int scenarios_, year_ = 0;
  bool antithetic_;
  double transfer_;
  Buffer<double> shares_;
  std::vector<double> weights_;
  std::vector<PolicySums> sums_;
};

// A block's scenarios, with what each declared in each of a plan's years.
struct Declared {
  const double* year(int j) const { return rows + std::size_t(j) * scenario_rows * scenarios; }

  const double* rows;  // [year][ScenarioRow][scenario]
  int scenarios;
  bool antithetic;
  double transfer;
};

// Writes the PolicySums that YearByYear would reach from those rows, as sums[3][row].
void replay(const Plan& plan, const Declared& declared, double* sums, const Execution& execution);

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
