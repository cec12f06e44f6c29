// The chance that one contract is in force at each time, as a sum of terms in its lives.
#pragma once

#include "basis/assumptions.hpp"
#include "kernels/benefits.hpp"
#include "kernels/status.hpp"

namespace wp::WP_ISA {

// One term: the chance that some lives are alive, and that the policy has not lapsed.
struct Lives {
  WP_INLINE Chance chance(int t, bool is_joint) const {
    return {
        {load(by_power[0] + t), load(by_power[1] + t), is_joint ? load(by_power[2] + t) : Vec{}}};
  }

  Weights weights;
  int alive;   // who must be alive at the time
  int vested;  // who need only have lived to the start of the income
  int end;     // the policy year from which the chance is 0
  bool joint;  // whether it has a term in s^2
  WP_ROWS ByYear by_power[3];
};

class Survival {
 public:
  // For a policy that entered `now` years ago, and is in force at the start of policy year `from`.
  // The terms are not filled in before year `wanted`.
  void fill(const Benefits& benefits, const Assumptions& basis, int now, int from = 0,
            int wanted = 0);

  // The policy year from which nothing more can be paid.
  static int end_of(const Benefits& benefits, const Assumptions& basis);

  // The chance that a policy reaches that duration with the term's lives alive. A value then is
  // that of the term's payments divided by this.
  WP_INLINE double reaching(const Lives& lives, int t, double fraction) const {
    const auto life = [&](int k) WP_LAMBDA {
      if (lives.vested >> k & 1 && t >= income_from_) return alive_[k][income_from_];
      return (lives.alive | lives.vested) >> k & 1 ? alive_[k][t] * (1 - fraction * rates_[k][t])
                                                   : 1;
    };
    return staying_[t] * life(0) * life(1);
  }

  // The same on the anniversaries from t on, with no lapses.
  WP_INLINE Vec reaching(const Lives& lives, int t) const {
    const auto life = [&](int k) WP_LAMBDA {
      if (!((lives.alive | lives.vested) >> k & 1)) return splat(1);
      const Vec alive = load(alive_[k] + t);
      if (!(lives.vested >> k & 1)) return alive;
      return counting_from(t) < double(income_from_) ? alive : splat(alive_[k][income_from_]);
    };
    return life(0) * life(1);
  }

  // Whether so few reach that year that the chances have lost their digits.
  WP_INLINE bool too_few_reach(int t) const {
    return !(staying_[t] * alive_[0][t] * (two_lives_ ? alive_[1][t] : 1) > 1e-100);
  }

  WP_INLINE double rate(int life, int t) const { return rates_[life][t]; }

  int count, end;
  Lives terms[9];

 private:
  void add(Weights weights, int alive, int vested, int from, int to);

  int income_from_, wanted_, years_[2];
  bool two_lives_;
  const double *rates_[2], *alive_[2];
  WP_ROWS ByYear staying_, improved_[2], lived_[2];
};

}  // namespace wp::WP_ISA
