// Runs each unit policy to its end, under declarations that are already known.
#pragma once

#include "units/unit_rows.hpp"

namespace wp {

// Writes sums[row].
void replay_units(const UnitRunoff& runoff, const Path& path, UnitSums* sums,
                  const Execution& execution);

}  // namespace wp
