// Any status of two independent lives is a sum of three: the first, the second, and both together.
#pragma once

#include "book/contract.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

enum Alive { first_alive = 1, second_alive = 2, both_alive = 3 };

// How far the chance of those lives being alive counts for each sort of payment.
template <class T>
struct WeightsOf {
  T cover;     // premiums, and benefits on death and survival
  T income;    // the income
  T in_force;  // expenses and lapses
};
using Weights = WeightsOf<double>;

template <class T>
WP_INLINE WeightsOf<T> weights_of(Status status, T second_share, int alive) {
  const T zero{}, one = zero + 1, sign = alive == both_alive ? -one : one;
  const auto alike = [](T weight) WP_LAMBDA { return WeightsOf<T>{weight, weight, weight}; };
  switch (status) {
    case Status::first_death:
      return alike(alive == both_alive ? one : zero);
    case Status::last_survivor:
      return alike(sign);
    case Status::reversionary:
      if (alive == first_alive) return alike(one);
      return {zero, sign * second_share, second_share > 0 ? sign : zero};
    default:
      return alike(alive == first_alive ? one : zero);
  }
}

// The lives whose death does not matter to a guaranteed income, once they have lived to its start.
WP_INLINE int guaranteed_lives(Status status) {
  return status == Status::reversionary ? first_alive : both_alive;
}

// A chance at time s of a policy year: of[0] + of[1] s + of[2] s^2.
struct Chance {
  Vec of[3];

  // Of one life, whose deaths are uniform over the year.
  WP_INLINE static Chance living(Vec alive, Vec q) { return {{alive, -alive * q, Vec{}}}; }
  // Of two single lives together. Its last term is rounded alike, whatever uses it.
  WP_INLINE Chance operator*(const Chance& other) const {
    const Vec* const its = other.of;
    return {{of[0] * its[0], of[0] * its[1] + of[1] * its[0], exactly(of[1] * its[1])}};
  }
  // A sum of the chances of the first life, the second and both, with those weights.
  WP_INLINE static Chance weighted(const Chance& first, const Chance& second, Vec of_first,
                                   Vec of_second, Vec of_both) {
    Chance total = first * Chance{{of_first + of_both * second.of[0], of_both * second.of[1]}};
    for (int p = 0; p < 2; ++p) total.of[p] += of_second * second.of[p];
    return total;
  }
  // This chance of one life, but a steady one in the lanes that are `certain`.
  WP_INLINE Chance unless(Mask certain, Vec steady) const {
    return {{certain ? steady : of[0], where(~certain, of[1]), Vec{}}};
  }
  WP_INLINE Vec at(Vec s) const { return of[0] + s * (of[1] + s * of[2]); }
};

}  // namespace wp::WP_ISA
