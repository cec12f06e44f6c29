// A few policies that stand for many, in the parts of a fund's accounts that are not linear.
//
// A point's policies have the same kind of benefits, last year and lapses, and much the same
// funding and mortality. Its payments in each step are their totals, on the dates of one of them.
#pragma once

#include "projection/runoff.hpp"

namespace wp {

// A policy's point, and its share of that.
struct Membership {
  double point, share;
};

struct ModelPoints {
  // Makes up to `wanted` points, but at least one of each kind.
  ModelPoints(const Runoff& runoff, std::size_t wanted, const Execution& execution);

  std::vector<Projected> policies;
  Listed listed;
  std::vector<Membership> members;  // for each of the run-off's policies
};

}  // namespace wp
