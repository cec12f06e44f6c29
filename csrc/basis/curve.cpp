#include "basis/curve.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "runtime/require.hpp"

namespace wp {

Curve::Curve(const std::vector<double>& forward_rates, int month) : forward(forward_rates) {
  require(!forward.empty() && all_within(forward, -0.5, 1),
          "a rate of interest is missing, or not between -0.5 and 1");
  if (forward.size() > max_years) forward.resize(max_years);
  const int last = static_cast<int>(forward.size()) - 1;
  interest.level_from = last;

  // growth[j][m] is over m months of year j.
  std::vector<std::array<double, 13>> growth(last + 1);
  for (int j = 0; j <= last; ++j) {
    interest.force[j] = std::log1p(forward[j]);
    interest.largest = std::max(interest.largest, std::abs(interest.force[j]));
    for (int m = 0; m <= 12; ++m) growth[j][m] = std::exp(interest.force[j] * m / 12);
  }
  double opening = 1;
  for (int j = 0; j < row_length; ++j) {
    const int year = std::min(j, last);
    interest.force[j] = interest.force[year];
    for (int m = 0; m <= 12; ++m) interest.discount[m][j] = opening / growth[year][12 - m];
    opening = interest.discount[0][j];
  }

  const auto [lowest, highest] = std::ranges::minmax(interest.force);
  interest.middle = (lowest + highest) / 2, interest.gentle = highest - lowest < 0.039;
  for (int j = 0; j < row_length; ++j) {
    double term = interest.discount[6][j];
    for (int k = 0; k < Interest::terms; term *= (interest.force[j] - interest.middle) / ++k)
      interest.from_middle[j][k] = term;
    // The next term of the series, less its multiple of Chebyshev's polynomial.
    interest.from_middle[j][3] += term * 5 / 16, interest.from_middle[j][1] -= term * 5 / 256;
  }

  // The instalments from `first` up to `end`, accumulated to the anniversary after or before them.
  ByYear* next = rows_.data();
  const auto add_rows = [&](int frequency, int first, int end, bool late) -> const ByYear* {
    if (first >= end) return nullptr;
    ByYear* const rows = std::exchange(next, next + Timing::powers);
    for (int j = 0; j <= last; ++j) {
      double sums[Timing::powers] = {};
      for (int k = first; k < end; ++k) {
        const int m = k * 12 / frequency;
        if (month != every_month && month != m) continue;
        double value = (late ? growth[j][12 - m] : 1 / growth[j][m]) / frequency;
        for (double& sum : sums) sum += value, value *= m / 12.0;
      }
      for (int p = 0; p < Timing::powers; ++p) rows[p][j] = sums[p];
    }
    for (int p = 0; p < Timing::powers; ++p)
      std::fill(rows[p] + last, std::end(rows[p]), +rows[p][last]);
    return rows;
  };
  for (const int n : {1, 2, 4, 12}) {
    for (int paid = 0; paid <= n; ++paid) {
      const Timing all{add_rows(n, paid, n, true), add_rows(n, 0, paid, false)};
      interest.instalments[n][paid] = all;
      interest.inner[n][paid] = {paid > 0 ? all.late : add_rows(n, 1, n, true),
                                 add_rows(n, 1, paid, false)};
    }
  }
}

}  // namespace wp
