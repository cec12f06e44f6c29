// The payments that fall within one step of a history, accumulated to its end.
#pragma once

#include "kernels/asset_share.hpp"
#include "kernels/dates.hpp"
#include "kernels/status.hpp"

namespace wp::WP_ISA {

// Payments of 1 a year: their total, and the sums of 1, s and s^2 over them with interest.
struct Paid {
  WP_INLINE void add(Vec weight, Vec s, Vec growth) {
    total += weight;
    grown[0] += weight * growth, grown[1] += weight * growth * s,
        grown[2] += weight * growth * s * s;
  }
  // To those who have that chance of being paid.
  WP_INLINE Vec to(const Chance& c) const {
    return c.of[0] * grown[0] + c.of[1] * grown[1] + c.of[2] * grown[2];
  }

  Vec total{}, grown[3] = {};
};

// From one time of a policy year up to another, at one calendar year's return.
struct Step {
  WP_INLINE Step(const CalendarYear& calendar_year, Vec start, Vec end)
      : year(calendar_year), from(start), to(end) {
    grown_ = any(to < 1) ? exp(year.force * to) : splat(year.growth);
    growth = any(from > 0) ? exp(year.force * (to - from)) : grown_;
  }

  // On the anniversary.
  WP_INLINE Paid at_start() const {
    const Vec falls = where(from == 0, splat(1));
    return {falls, {falls * grown_, Vec{}, Vec{}}};
  }

  // Instalments of 1 each, after the one on the anniversary. No lane has more than `most` a year.
  WP_INLINE Paid later_instalments(Vec frequency, int most) const {
    Paid paid;
    for (int month = 12 / most; month < 12; month += 12 / most) {
      const Vec s = splat(month * (1.0 / 12)), date = s + due_tolerance;
      const Vec off = s * frequency - rounded(s * frequency);
      const Mask falls = (date >= from) & (date < to) & (off * off < 1e-4);
      paid.add(where(falls, splat(1)), s, grown_ * year.by_month[month]);
    }
    return paid;
  }

  WP_INLINE Paid continuously() const {
    Paid paid;
    // High returns need the rule on each quarter of the step.
    const int pieces = year.force > -0.5 && year.force < 0.5 ? 1 : 4;
    for (int k = 0; k < pieces * node_count; ++k) {
      const Vec s = from + (to - from) * ((k / node_count + nodes[k % node_count]) / pieces);
      paid.add((to - from) * (node_weights[k % node_count] / pieces), s,
               exp(year.force * (to - s)));
    }
    return paid;
  }

  const CalendarYear& year;
  Vec from, to, growth;

 private:
  Vec grown_;  // from the anniversary
};

}  // namespace wp::WP_ISA
