// A policy whose premiums buy units, from one anniversary to the next. Every engine uses these
// formulas, in this order. Each works on one figure or on a vector of them, for one policy.
#pragma once

#include "kernels/asset_share_step.hpp"

namespace wp {

// What is known of a step beforehand.
struct UnitYear {
  double length;               // in years
  double premium, bought;      // its instalments; and what is left of them to buy units
  double held;                 // the mean time from an instalment to the step's end
  double least, least_growth;  // the guaranteed rate; and its growth over the step
  // The shares of the opening fund, and of the instalments, that the yearly charges leave.
  double kept, bought_kept;
  double for_guarantees;  // the part of those charges that is the guarantee charge
  double q, q_charged;    // the chance of death; and the same, if the asset share pays for cover
  double sum_assured, death_multiple;
  double fall, rise, low, high;  // the limits of smoothing
  double surrender_share;        // what the surrender charge leaves
  double withdrawal, withdrawal_rate;
  bool smooths, guarantee_date, matures, last;
};

template <class A, class B>
[[gnu::always_inline]] inline auto greater(A a, B b) {
  using Both = decltype(a + b);
  const Both first = a - Both{}, second = b - Both{};
  return first > second ? first : second;
}

template <class A, class B>
[[gnu::always_inline]] inline auto lesser(A a, B b) {
  using Both = decltype(a + b);
  const Both first = a - Both{}, second = b - Both{};
  return first < second ? first : second;
}

// 1. Face value grows by `growth`, at a yearly `rate`. Instalments earn simple interest.
template <class Face, class Rate>
[[gnu::always_inline]] inline auto credited(const UnitYear& y, Face face, Rate growth, Rate rate) {
  return face * growth + y.bought * (1 + rate * y.held);
}

template <class Face>
[[gnu::always_inline]] inline Face death_benefit(const UnitYear& y, Face value) {
  return greater(y.death_multiple * value, y.sum_assured);
}

// 2. The asset share earns its return, and pays the yearly charges and the shareholders.
template <class Money, class Level>
[[gnu::always_inline]] inline Money after_charges(const UnitYear& y, Money share, Money growth,
                                                  Money bought_growth, Level transfer) {
  return accumulated(share, y.kept * growth, (y.bought * y.bought_kept) * bought_growth - transfer);
}

// 3. It pays for the cover above itself, as far as it can.
template <class Year, class Money, class Level>
[[gnu::always_inline]] inline Money mortality_charge(const Year& y, Money share, Level cover) {
  return greater(lesser(y.q_charged * (cover - share), share), 0.0);
}

// 4. The payout moves to its `target`: within the yearly limit, and then within the corridor.
template <class Year, class Money>
[[gnu::always_inline]] inline Money smoothed_payout(const Year& y, Money last, Money target) {
  const Money base = last + y.bought;
  const Money limited = lesser(greater(target, y.fall * base), y.rise * base);
  return lesser(greater(limited, y.low * target), y.high * target);
}

// 5. A leaver gets that payout. But face value is reduced no further than to the asset share, and
// not at all on a guarantee date. The surrender charge comes after.
template <class Money, class Level>
[[gnu::always_inline]] inline Money leavers_value(bool guaranteed, Level face, Money share,
                                                  Money payout) {
  return greater(payout, guaranteed ? face - Money{} : lesser(face, share));
}

// 6. Those who stay take a withdrawal from face value, the asset share and the payout alike.
template <class Face>
[[gnu::always_inline]] inline Face withdrawn(const UnitYear& y, Face face) {
  return lesser(y.withdrawal + y.withdrawal_rate * face, face);
}

}  // namespace wp
