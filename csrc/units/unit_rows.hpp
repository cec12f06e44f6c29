// Lays a path, and a unit policy's step, out as the kernels read them.
#pragma once

#include "projection/scenario_rows.hpp"
#include "units/unit_runoff.hpp"

namespace wp {

// A Path's levels are the first three UnitLevel.
inline constexpr int given_unit_levels = force_level;
// The kernels take scenarios in sets of this many.
inline constexpr int unit_set = 2 * max_lanes;

// Throws unless the path has a point for each of the run-off's dates.
void check(const Path& path, const UnitRunoff& runoff);

// One year of a path, for the policies that have one sort of Dates.
struct UnitRows {
  UnitRows(const Path& path, int year, int step, const UnitRunoff::Dates& dates);

  Rows rows;
  UnitMarket market;
};

// That year's rows of UnitLevel.
Rows levels_of(const Path& path, int year, int step);

// What the row's annuity option adds to each 1 at maturity, in the `spare` row; or null.
const double* option_of(const UnitRunoff& runoff, const Path& path, std::size_t row, double* spare,
                        int width);

// Fills in what is known of one policy's step j, and moves `least` on.
void describe(const UnitRunoff& runoff, std::size_t row, int j, double& least, UnitStep& step);

// Sets the rows of UnitState for the policy's first step.
void open_state(const UnitRunoff& runoff, const UnitJob& job, std::size_t row, double* state);

}  // namespace wp
