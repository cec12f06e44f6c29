// Takes unit policies through a block of scenarios. A Path's levels are the first three UnitLevel.
#pragma once

#include "projection/scenario_rows.hpp"
#include "units/unit_runoff.hpp"

namespace wp {

inline constexpr int given_unit_levels = force_level;

// In step with the fund's accounts.
class UnitYearByYear {
 public:
  // `gains` has a row for each policy, as wide as `padded(scenarios)`; or it is null.
  UnitYearByYear(std::shared_ptr<const UnitRunoff> runoff, int scenarios, double* gains);

  const UnitRunoff& runoff() const { return *runoff_; }
  int scenarios() const { return scenarios_; }
  // Takes the next step on a path of one year. Writes totals[point, from a year before that year's
  // start to its end][UnitTotal][scenario].
  void step(const Path& path, double* totals, const Execution& execution);

  std::vector<UnitSums> sums;

 private:
  std::shared_ptr<const UnitRunoff> runoff_;
  int scenarios_, year_ = 0;
  double* gains_;
  std::vector<std::uint32_t> running_;
  Rows state_;
};

// Runs each policy to its end, under declarations that are already known.
void replay_units(const UnitRunoff& runoff, const Path& path, UnitSums* sums,
                  const Execution& execution);

}  // namespace wp
