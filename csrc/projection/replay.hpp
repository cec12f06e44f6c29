// Takes a run-off through scenarios whose declarations are known. Policies then do not depend on
// one another, so each can run to its end while its funds are in the nearest caches.
#pragma once

#include "kernels/items.hpp"
#include "projection/scenario_rows.hpp"

namespace wp {

// Given a `path` of all the run-off's years, writes sums[row].
// Given what each linear item is worth, writes those `values`.
void replay(const Runoff& runoff, const Path* path, PolicySums* sums, const ItemValues& values,
            const Execution& execution);

}  // namespace wp
