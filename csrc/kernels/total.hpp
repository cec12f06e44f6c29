// Adds a policy's payments up into present values.
#pragma once

#include "kernels/payments.hpp"

namespace wp::WP_ISA {

// Present values for a unit of each amount. With years in the lanes, each is the sum of its lanes.
struct Values {
  Vec guaranteed[amount_count], bonus[of_bonus + 1], expenses[of_policy + 1], annuity;
};

// Set one by one, so that the compiler keeps each in a register.
WP_INLINE Values nothing() {
  const Vec zero = splat(0);
  Values values;
#pragma GCC unroll 8
  for (Vec& value : values.guaranteed) value = zero;
#pragma GCC unroll 8
  for (Vec& value : values.expenses) value = zero;
  values.bonus[of_sum] = values.bonus[of_bonus] = values.annuity = zero;
  return values;
}

struct Total {
  WP_INLINE void begin(int year, Vec) { j = year; }
  WP_INLINE void end(int) {}

  WP_INLINE void pay(Flow flow, Amount unit, int, Vec value) {
    if (flow == premium_flow) values.annuity += value;
    if (flow == expense_flow) values.expenses[unit] += value;
    if (flow != premium_flow && flow != expense_flow) values.guaranteed[unit] += value;
  }

  WP_INLINE void bonus(Flow flow, Attaching attaching, int later, Vec value, Vec timed) {
    pay(flow, of_bonus, later, value);
    if (!with_profits) return;
    const auto add = [&](Amount unit) WP_LAMBDA {
      const Vec added = added_bonus(dates, attaching, unit, j + later, value, timed);
      if (flow == expense_flow) values.expenses[unit] += added;
      if (flow != expense_flow) values.bonus[unit] += added;
    };
    add(of_sum), add(of_bonus);
  }

  const Dates& dates;
  const bool with_profits;
  int j = 0;
  Values values = nothing();
};

}  // namespace wp::WP_ISA
