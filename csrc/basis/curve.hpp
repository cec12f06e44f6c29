// A yield curve, with the values of a year's instalments worked out beforehand.
#pragma once

#include <vector>

#include "basis/assumptions.hpp"
#include "runtime/buffer.hpp"

namespace wp {

// values[index], where the last value goes on for ever.
inline double by_year(const std::vector<double>& values, std::size_t index) {
  return values[index < values.size() ? index : values.size() - 1];
}

struct Curve {
  static constexpr int every_month = -1;

  // Annual effective forward rates; the last goes on for ever. Given a `month` of the policy year,
  // the instalments of the other months count for nothing.
  explicit Curve(const std::vector<double>& forward_rates, int month = every_month);
  Curve(const Curve&) = delete;

  bool flat() const { return interest.level_from == 0; }
  // To that many whole years from the valuation date.
  double discount(int years) const { return years > 0 ? interest.discount[0][years - 1] : 1; }

  Interest interest{};
  std::vector<double> forward;

 private:
  Buffer<ByYear> rows_{60 * Timing::powers};  // 19 instalment dates, late, early and inner
};

}  // namespace wp
