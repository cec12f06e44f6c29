// Takes a run-off through scenarios whose declarations are known. Policies then do not depend on
// one another, so each can run to its end while its funds are in the nearest caches.
#pragma once

#include "projection/scenario_rows.hpp"

namespace wp {

// On a `path` of all the run-off's years, writes sums[row].
void replay(const Runoff& runoff, const Path& path, PolicySums* sums, const Execution& execution);

}  // namespace wp
