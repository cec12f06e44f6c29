// Net premium reserves on each anniversary, for surrender values and the cost of bonus.
#pragma once

#include "kernels/survival.hpp"

namespace wp::WP_ISA {

// The level premium that buys `benefit`; zero where no premiums are payable.
WP_INLINE double level_premium(double benefit, double annuity) {
  return annuity > 0 ? benefit / annuity : 0;
}

// What a leaver gets for a unit of one amount, before the share that the office pays.
template <class T>
WP_INLINE T surrender_value(T benefit, T net_premium, T annuity) {
  return max(benefit - net_premium * annuity, T{});
}

// With all the lives alive, and without the benefits of the year just ended.
struct WP_ROWS NetReserves {
  // `survival` is for these benefits on `basis`, which has flat interest. The benefits must be
  // filled in as far as its end; the reserves then are, from year `from` to a vector past `to`.
  void fill(const Benefits& benefits, const Survival& survival, const Assumptions& basis,
            double zillmer, int to, int from = 0);

  ByYear benefit[multiple_count], annuity;
  double net_premium[multiple_count];  // none buys the bonus
};

}  // namespace wp::WP_ISA
