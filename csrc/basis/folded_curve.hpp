// A yield curve folded onto a few forces of interest.
//
// A payment made y before the end of year j, for y from 0 to 1, has the discount factor
// v(j) exp(force(j) y). That is smooth in the force, so interpolation makes it
//
//   the sum over the nodes p of  weights[j][p] * exp((lowest + p * step) y).
//
// A cell's payments can then be summed over the years before any policy's date is known.
#pragma once

#include "basis/assumptions.hpp"

namespace wp {

struct WP_ROWS FoldedCurve {
  static constexpr int nodes = 8;
  using ByNode = double[nodes];

  // Rows 0 and 1 of a Timing, at each node's force.
  struct Instalments {
    ByNode late[2], early[2];
  };

  explicit FoldedCurve(const Interest& interest);

  ByNode weights[row_length];
  Instalments instalments[13][13] = {};  // by frequency and the instalments paid
  double lowest, step;
  bool exact;  // whether the forces are close enough for an error below 1e-15
};

}  // namespace wp
