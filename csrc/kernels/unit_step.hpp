// A policy whose premiums buy units, from one anniversary to the next. Every engine uses these
// formulas, in this order. Each works on one figure or on a vector of them, for one policy.
#pragma once

#include "kernels/asset_share_step.hpp"
#include "units/unit_policy.hpp"

namespace wp {

// What a policy's steps of one length have alike.
struct UnitShape {
  double length;               // in years
  double held;                 // the mean time from an instalment to the step's end
  double least, least_growth;  // the guaranteed rate; and its growth over the step
  // The shares of the opening fund, and of the instalments, that the yearly charges leave.
  double kept, bought_kept;
  double for_guarantees;  // the part of those charges that is the guarantee charge
  double sum_assured, death_multiple;
  double fall, rise, low, high;  // the limits of smoothing
  bool smooths;
};

// What is known beforehand of a step, or of a vector of steps.
template <class T>
struct UnitYearOf : UnitShape {
  T premium, bought;  // its instalments; and what is left of them to buy units
  T q, q_charged;     // the chance of death; and the same, if the asset share pays for cover
  T surrender_share;  // what the surrender charge leaves
  T withdrawal, withdrawal_rate;
  decltype(T{} < T{}) guarantee_date, matures, last;
};
using UnitYear = UnitYearOf<double>;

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

template <class Flag, class A, class B>
[[gnu::always_inline]] inline auto either(Flag flag, A a, B b) {
  using Both = decltype(a + b);
  return flag ? a - Both{} : b - Both{};
}

// Whether no step follows the whole of policy year `year`, which has that chance of death.
template <class T>
[[gnu::always_inline]] inline auto ends_policy(const UnitPolicy& p, T year, T q) {
  return (year >= p.term) | (year >= max_years) | (q >= 1);
}

// The step in policy year `year`, counted from 1, that has that `share` of its premium, and `ends`
// it or not. row(of the terms) is the row's figure for the year.
template <class T, class Row>
[[gnu::always_inline]] inline UnitYearOf<T> unit_year(const UnitShape& shape, const UnitPolicy& p,
                                                      const UnitTerms& terms, T year, Row row,
                                                      T share, T q, bool ends = true) {
  const T ended = ends ? year : T{} - 1;
  const auto matures = ended >= p.term, last = decltype(matures)(ends_policy(p, ended, q));
  const auto withdraws = (ended >= p.withdrawal_from) & (last == 0);
  return {shape,
          share * p.premium,
          share * greater(row(terms.allocation) * p.premium - terms.policy_fee, 0.0),
          q,
          q * terms.mortality_charge,
          1 - row(terms.surrender_charge),
          either(withdraws, p.withdrawal, T{}),
          either(withdraws, terms.withdrawal_rate, T{}),
          row(terms.guarantee_date) != 0,
          matures,
          last};
}

// 1. Face value grows by `growth`, at a yearly `rate`. Instalments earn simple interest.
template <class Year, class Face, class Growth, class Rate>
[[gnu::always_inline]] inline auto credited(const Year& y, Face face, Growth growth, Rate rate) {
  return face * growth + y.bought * (1 + rate * y.held);
}

template <class Face>
[[gnu::always_inline]] inline Face death_benefit(const UnitShape& y, Face value) {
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
  const Money limited =
      lesser(greater(target, y.fall * last + y.fall * y.bought), y.rise * last + y.rise * y.bought);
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
template <class Year, class Face>
[[gnu::always_inline]] inline Face withdrawn(const Year& y, Face face) {
  return lesser(y.withdrawal + y.withdrawal_rate * face, face);
}

}  // namespace wp
