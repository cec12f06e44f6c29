#include "basis/folded_curve.hpp"

#include <algorithm>
#include <cmath>

namespace wp {
namespace {

// Lagrange's error is at most 640 (step / 2)^8 / 8!, when times are taken from the year's middle.
constexpr double widest_step = 0.04;

// What node p contributes at place z among the nodes.
double lagrange(int p, double z) {
  double weight = 1;
  for (int other = 0; other < FoldedCurve::nodes; ++other) {
    if (other != p) weight *= (z - other) / (p - other);
  }
  return weight;
}

}  // namespace

FoldedCurve::FoldedCurve(const Interest& interest) {
  const auto [low, high] = std::minmax_element(interest.force, interest.force + row_length);
  lowest = *low, step = (*high - *low) / (nodes - 1);
  exact = step <= widest_step;
  for (int p = 0; p < nodes; ++p) {
    const double force = lowest + p * step;
    double share = 0;
    for (int j = 0; j < row_length; ++j) {
      if (const double own = interest.force[j]; j <= interest.level_from) {
        share = lagrange(p, step > 0 ? (own - lowest) / step : 0) * std::exp((own - force) / 2);
      }
      weights[j][p] = share * interest.discount[0][j];
    }

    double growth[13];  // over that many months
    for (int m = 0; m <= 12; ++m) growth[m] = std::exp(force * m / 12);
    for (const int frequency : {1, 2, 4, 12}) {
      for (int paid = 0; paid <= frequency; ++paid) {
        Instalments& own = instalments[frequency][paid];
        for (int k = 0; k < frequency; ++k) {
          const int m = k * 12 / frequency;
          const double value = (k < paid ? 1 / growth[m] : growth[12 - m]) / frequency;
          ByNode* const rows = k < paid ? own.early : own.late;
          rows[0][p] += value, rows[1][p] += value * m / 12;
        }
      }
    }
  }
}

}  // namespace wp
