// Who is left of a vector of policies that began together, as a history goes by.
#pragma once

#include "kernels/members.hpp"

namespace wp::WP_ISA {

class LivesLeft {
 public:
  // What keeps each sort of payment going, through a policy year.
  struct Chances {
    Chance cover, income, in_force;
  };

  WP_INLINE explicit LivesLeft(const Members& contracts) : c_(contracts) {}

  // From time s of policy year t, with that multiple of the table's deaths.
  WP_INLINE Chances from(Vec t, Vec s, double mortality) {
    const Ints year = __builtin_convertvector(t, Ints);
    const bool begun = any(s > 0);
    for (int k = 0; k < 1 + c_.two_lives; ++k) {
      const Vec rate =
          c_.in_year(year, [k](const Members::Rows& rows) WP_LAMBDA { return rows.rate[k]; });
      const Vec q = min(mortality * rate, splat(1));
      life_[k] = Chance::living(begun ? alive_[k] / (1 - s * q) : alive_[k], q);
    }
    t_ = t;
    return as_in_year(t);
  }

  // The same lives, as they would count in policy year t: this one, or the next.
  WP_INLINE Chances as_in_year(Vec t) const {
    const Chance cover = status(c_.cover, life_[0], life_[1]);
    if (!c_.incomes) return {cover, cover, cover};
    // Under a guarantee, a life that has reached the income counts as alive.
    Chance lives[2];
    for (int k = 0; k < 2; ++k) {
      Mask certain = (t >= c_.income_from) & (t < c_.guarantee_end);
      if (k) certain &= c_.second_vests;
      const Vec vested = t_ < c_.income_from ? life_[k].at(splat(1)) : vested_[k];
      lives[k] = life_[k].unless(certain, vested);
    }
    return {cover, status(c_.income, lives[0], lives[1]), status(c_.in_force, lives[0], lives[1])};
  }

  // Moves those lanes on to that time of the year.
  WP_INLINE void live_to(Mask which, Vec s) {
    for (int k = 0; k < 1 + c_.two_lives; ++k) {
      alive_[k] = which ? life_[k].at(s) : alive_[k];
      if (c_.incomes) vested_[k] = t_ < c_.income_from ? alive_[k] : vested_[k];
    }
  }

 private:
  WP_INLINE Chance status(const Vec* weights, const Chance& first, const Chance& second) const {
    if (!c_.two_lives) return first;
    return Chance::weighted(first, second, weights[0], weights[1], weights[2]);
  }

  const Members& c_;
  Vec t_{}, alive_[2] = {splat(1), splat(1)}, vested_[2] = {splat(1), splat(1)};
  Chance life_[2] = {};
};

}  // namespace wp::WP_ISA
