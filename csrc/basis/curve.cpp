#include "basis/curve.hpp"

#include <array>
#include <cmath>

#include "runtime/require.hpp"

namespace wp {

Curve::Curve(const std::vector<double>& forward_rates, int month) : forward(forward_rates) {
  require(!forward.empty() && all_within(forward, -0.5, 1),
          "a rate of interest is missing, or not between -0.5 and 1");
  if (forward.size() > max_years) forward.resize(max_years);
  const int last = static_cast<int>(forward.size()) - 1, stride = last + max_lanes;
  interest.level_from = last;

  // growth[j][m] is over m months of year j.
  std::vector<std::array<double, 13>> growth(last + 1);
  for (int j = 0; j <= last; ++j) {
    interest.force[j] = std::log1p(forward[j]);
    for (int m = 0; m <= 12; ++m) growth[j][m] = std::exp(interest.force[j] * m / 12);
  }
  double opening = 1;
  for (int j = 0; j < row_length; ++j) {
    const int year = std::min(j, last);
    interest.force[j] = interest.force[year];
    for (int m = 0; m <= 12; ++m) interest.discount[m][j] = opening / growth[year][12 - m];
    opening = interest.discount[0][j];
  }

  // The instalments from `first` up to `end`, accumulated to the anniversary after or before them.
  rows_.reserve(4 * 23 * Timing::powers * stride);
  const auto add_rows = [&](int frequency, int first, int end, bool late) -> const double* {
    if (first >= end) return nullptr;
    rows_.resize(rows_.size() + Timing::powers * stride);
    double* const rows = &rows_[rows_.size() - Timing::powers * stride];
    for (int m = first * 12 / frequency; m < end * 12 / frequency; m += 12 / frequency) {
      for (int j = 0; j < stride && (month == every_month || month == m); ++j) {
        const auto& grown = growth[std::min(j, last)];
        double value = (late ? grown[12 - m] : 1 / grown[m]) / frequency;
        for (int p = 0; p < Timing::powers; ++p, value *= m / 12.0) rows[p * stride + j] += value;
      }
    }
    return rows;
  };
  for (const int n : {1, 2, 4, 12}) {
    for (int paid = 0; paid <= n; ++paid) {
      const Timing all{add_rows(n, paid, n, true), add_rows(n, 0, paid, false), stride, last};
      interest.instalments[n][paid] = all;
      interest.inner[n][paid] = {paid > 0 ? all.late : add_rows(n, 1, n, true),
                                 add_rows(n, 1, paid, false), stride, last};
    }
  }
}

}  // namespace wp
