// Takes a run-off through scenarios whose declarations are known. Policies then do not depend on
// one another, so each can run to its end while its funds are in the nearest caches.
#pragma once

#include "projection/scenario_rows.hpp"

namespace wp {

// Given a `path` of all the run-off's years, writes sums[row]. Given a table of what each linear
// item is `worth`, writes linear[LinearOutput][row]. Either may be null.
void replay(const Runoff& runoff, const Path* path, PolicySums* sums, const double* worth,
            double* linear, const Execution& execution);

}  // namespace wp
