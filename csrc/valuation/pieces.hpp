// Payments within one policy year, discounted or accumulated at a force that may change once.
#pragma once

#include <cmath>

#include "kernels/reserve.hpp"
#include "valuation/basis.hpp"

namespace wp {

// An instalment this near the valuation date (under three minutes) falls due on it. Durations
// made from months, or stored in single precision, miss by less.
inline constexpr double due_tolerance = 5e-6;

// The integrals of 1, s and s^2, each times a discount factor, over part of a year.
struct Moments {
  double of[3] = {};

  // Adds scale * exp(-force s) over [0, upto]. A series, since the closed forms cancel near 0%.
  void add(double scale, double force, double upto) {
    double term = scale * upto;
    for (int n = 0; n < 40 && std::abs(term) > 1e-18 * std::abs(scale); ++n) {
      of[0] += term / (n + 1);
      of[1] += term * upto / (n + 2);
      of[2] += term * upto * upto / (n + 3);
      term *= -force * upto / (n + 1);
    }
  }
};

// The discount factor at s in one policy year is scale * exp(-force s), in two pieces that meet
// at s = fraction. A piece that does not count has a scale of zero.
struct Pieces {
  double fraction, early_scale, late_scale;
  const Curve::Step &early, &late;

  Moments moments(double inflation) const {
    const double growth = std::log1p(inflation);
    Moments m;
    m.add(early_scale, early.force - growth, fraction);
    m.add(late_scale, late.force - growth, 1);
    m.add(-late_scale, late.force - growth, fraction);
    return m;
  }

  // 1 a year in equal instalments. `skip_due` leaves out the one at s = fraction.
  Annuity instalments(int frequency, bool skip_due) const {
    Annuity total{};
    for (int month = 0, step = 12 / frequency; month < 12; month += step) {
      const double s = month * (1.0 / 12), slack = month > 0 ? due_tolerance : 0;
      if (skip_due && std::abs(s - fraction) <= slack) continue;
      const double v = s + slack < fraction ? early_scale * early.by_month[month]
                                            : late_scale * late.by_month[month];
      total.alive += v;
      total.dying += v * s;
    }
    return {total.alive / frequency, total.dying / frequency};
  }
};

inline Annuity scaled(const Annuity& a, double factor) {
  return {a.alive * factor, a.dying * factor};
}

inline double grown(double rate, double years) {
  return rate == 0 || years == 0 ? 1 : std::pow(1 + rate, years);
}

}  // namespace wp
