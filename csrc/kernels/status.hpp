// Any status of two independent lives is a sum of three: the first, the second, and both together.
#pragma once

#include "book/contract.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

enum Alive { first_alive = 1, second_alive = 2, both_alive = 3 };

// How far the chance of those lives being alive counts for each sort of payment.
struct Weights {
  double cover;     // premiums, and benefits on death and survival
  double income;    // the income
  double in_force;  // expenses and lapses
};

WP_INLINE Weights weights_of(const Contract& contract, int alive) {
  const auto alike = [](double weight) WP_LAMBDA { return Weights{weight, weight, weight}; };
  const double sign = alive == both_alive ? -1 : 1, share = contract.second_share;
  switch (contract.status) {
    case Status::first_death:
      return alike(alive == both_alive);
    case Status::last_survivor:
      return alike(sign);
    case Status::reversionary:
      return alive == first_alive ? alike(1) : Weights{0, sign * share, sign * (share > 0)};
    default:
      return alike(alive == first_alive);
  }
}

// The lives whose death does not matter to a guaranteed income, once they have lived to its start.
WP_INLINE int guaranteed_lives(const Contract& contract) {
  return contract.status == Status::reversionary ? first_alive : both_alive;
}

// A chance at time s of a policy year: of[0] + of[1] s + of[2] s^2.
struct Chance {
  Vec of[3];

  // Of one life, whose deaths are uniform over the year.
  WP_INLINE static Chance living(Vec alive, Vec q) { return {{alive, -alive * q, Vec{}}}; }
  // Of two single lives together.
  WP_INLINE Chance operator*(const Chance& other) const {
    const Vec* const its = other.of;
    return {{of[0] * its[0], of[0] * its[1] + of[1] * its[0], of[1] * its[1]}};
  }
  WP_INLINE Vec at(Vec s) const { return of[0] + s * (of[1] + s * of[2]); }
};

}  // namespace wp::WP_ISA
