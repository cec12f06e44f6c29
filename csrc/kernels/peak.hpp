// The benchmarks' yardstick.
#pragma once

#include <cstddef>

#include "runtime/dispatch.hpp"

namespace wp {

// Does that many rounds of independent fused multiply-adds, and returns how many single ones that
// was. The benchmarks measure the CPU's peak with it.
WP_KERNEL(double multiply_add_peak(std::size_t rounds, double* sink));

}  // namespace wp
