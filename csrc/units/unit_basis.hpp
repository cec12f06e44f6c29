// What the steps of unit policies cost, and are worth, on a basis.
#pragma once

#include <cmath>

#include "kernels/unit_projection.hpp"
#include "units/unit_book.hpp"

namespace wp {

class UnitBasis {
 public:
  struct Costs {
    double initial, per_policy, of_premium, of_benefit, per_claim, inflation, claim_inflation;
    double initial_of_premium, initial_of_sum_assured;
  };

  // The `forwards` are by year from today, and the `lapses` by policy year; the last of each goes
  // on. `extra` lapses come on guarantee dates.
  UnitBasis(std::vector<double> forwards, std::vector<double> lapses, double extra,
            std::span<const double> expenses);

  double discount(double time) const {
    const int year = int(time);
    return time == year ? start_[year] : start_[year] * std::exp(force_[year] * (year - time));
  }

  // Calls visit(its month of the policy year, its time from today, its discount factor).
  template <class Visit>
  void for_instalments(const UnitPolicy& p, const Stretch& stretch, Visit visit) const {
    const auto [first, end] = instalments_in(p, stretch);
    const int every = 12 / int(p.frequency);
    double factor = 0;
    for (int k = first, year = -1; k < end; ++k) {
      const double time = std::fmax(stretch.t + k / p.frequency - p.duration, 0);
      factor =
          int(time) == year && k > first + 1 ? factor * by_months_[year][every] : discount(time);
      visit(k * every, time, factor);
      year = int(time);
    }
  }

  UnitCosts costs(const UnitPolicy& p, const Stretch& stretch, const UnitYear& y) const;

 private:
  std::vector<double> lapses_;
  double extra_;
  Costs expenses_;
  ByYear start_, force_, prices_, claim_prices_;
  double by_months_[row_length][13];
};

}  // namespace wp
