// What the steps of unit policies cost, and are worth, on a basis.
#pragma once

#include <algorithm>
#include <cmath>

#include "basis/curve.hpp"
#include "kernels/unit_projection.hpp"
#include "kernels/unit_reserve.hpp"
#include "units/unit_book.hpp"

namespace wp {

class UnitBasis {
 public:
  // The `forwards` are by year from today, and the `lapses` by policy year; the last of each goes
  // on. `extra` lapses come on guarantee dates.
  UnitBasis(const std::vector<double>& forwards, const std::vector<double>& lapses, double extra,
            std::span<const double> expenses);

  double discount(double time) const {
    const int year = int(time);
    const double start = curve_.discount(year);
    return time == year ? start : start * std::exp(curve_.interest.force[year] * (year - time));
  }

  // Calls visit(its month of the policy year, its time from today, its discount factor).
  template <class Visit>
  void for_instalments(const UnitPolicy& p, const UnitStretch& stretch, Visit visit) const {
    const auto [first, end] = instalments_in(p, stretch);
    const int every = 12 / int(p.frequency);
    double factor = 0;
    for (int k = first, year = -1; k < end; ++k) {
      const double time = std::max(stretch.t + k / p.frequency - p.duration, 0.0);
      factor =
          int(time) == year && k > first + 1 ? factor * by_months_[year][every] : discount(time);
      visit(k * every, time, factor);
      year = int(time);
    }
  }

  UnitCosts costs(const UnitPolicy& p, const UnitStretch& stretch, const UnitYear& y) const;
  const UnitAssumptions& assumptions() const { return assumptions_; }

 private:
  Curve curve_;
  UnitAssumptions assumptions_;
  double by_months_[row_length][13];
};

}  // namespace wp
