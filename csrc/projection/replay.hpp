// Takes a run-off through scenarios whose declarations are known. Policies then do not depend on
// one another, so each can run to its end while its funds are in the nearest caches.
#pragma once

#include "kernels/items.hpp"
#include "projection/scenario_rows.hpp"

namespace wp {

// Writes each row's linear payments, given what each item is worth.
void value_rows(const Runoff& runoff, const ItemValues& values, const Execution& execution);

// On a `path` of all the run-off's years, writes sums[row]; and the `values` too, if they are
// wanted.
void replay(const Runoff& runoff, const Path& path, PolicySums* sums, const ItemValues& values,
            const Execution& execution);

}  // namespace wp
