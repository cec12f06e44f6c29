// Follows a vector of cells through its future years.
#pragma once

#include "kernels/reserve_lanes.hpp"

namespace wp::WP_ISA {

// The lives of one year, for one life in force at the valuation date.
struct Movement {
  Vec alive, dying, maturing;
  Vec surrendered_sum, surrendered_bonus;  // values paid, for a unit of each
};

// Calls visit(j, movement) for each future policy year j.
template <class Visit>
WP_INLINE void walk(const Run& run, const Lapsing& lapsing, const Lanes& c, int first,
                    Visit visit) {
  const int horizon = largest(c.years);
  const Vec years = to_vec(c.years);
  NetReserves surrender;
  if (lapsing.paid) surrender.fill(run, lapsing.surrender, first, horizon);

  Vec alive = where(years > 0, c.entering);
  for (int j = 0; j < horizon; ++j) {
    Movement m{alive, alive * gather(run.rates + j, c.position), {}, {}, {}};
    const Vec surviving = alive - m.dying;
    const Mask goes_on = j + 1.0 < years;
    m.maturing = where(c.on_survival & ~goes_on, surviving);
    alive = where(goes_on, surviving);
    if (lapsing.paid) {
      const Vec paid = where(c.on_surrender, alive * gather(lapsing.paid + j, c.duration));
      m.surrendered_sum = paid * max(surrender.of_sum[j + 1], Vec{});
      m.surrendered_bonus = paid * surrender.of_bonus[j + 1];
    }
    if (lapsing.rate) alive *= 1 - gather(lapsing.rate + j, c.duration);
    visit(j, m);
  }
}

}  // namespace wp::WP_ISA
