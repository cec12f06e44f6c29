// Takes unit policies through a block of scenarios in step with the fund's accounts.
#pragma once

#include "projection/scenario_rows.hpp"
#include "units/unit_reserving.hpp"

namespace wp {

class UnitYearByYear {
 public:
  // `gains` has a row for each policy, as wide as `padded(scenarios)`; or it is null.
  UnitYearByYear(std::shared_ptr<const UnitReserving> reserving, int scenarios, double* gains);

  const UnitRunoff& runoff() const { return *reserving_->runoff; }
  int scenarios() const { return scenarios_; }
  // Takes the next step on a path of one year. Adds to paid[UnitTotal][measure][scenario], for
  // those before the payouts, and to the rest as money[UnitTotal][scenario].
  void step(const Path& path, double* paid, double* money, const Execution& execution);

  std::vector<UnitSums> sums;

 private:
  // Takes the next step of those rows, which have the same dates.
  void run(std::span<const std::uint32_t> rows, const UnitJob& job, const Path& path,
           const UnitMarket& met, double* totals);

  std::shared_ptr<const UnitReserving> reserving_;
  int scenarios_, year_ = 0;
  double* gains_;
  std::vector<std::uint32_t> running_;
  std::vector<double> least_;  // each face value so far, at the guaranteed rate
  Rows state_;
  Buffer<double> by_piece_;
};

}  // namespace wp
