// Values a cell on one life by summing its years onto the nodes of a folded curve. A policy then
// costs the same however long it has to run, so policies go in the lanes.
#pragma once

#include "kernels/anniversaries.hpp"

namespace wp::WP_ISA {

// Fills `out` for the cell's policies, with their `counts` by row. False if a figure is not finite.
bool value_folded(const Valuation& job, const Listed& cell, const Holding* policies, int count,
                  const double* counts, const Figures& out);

}  // namespace wp::WP_ISA
