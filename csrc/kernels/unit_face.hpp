// The part of a unit policy's step that depends on the declarations alone. A Level is one figure,
// or a vector of scenarios or of steps.
#pragma once

#include "kernels/unit_projection.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

template <class Level>
struct Face {
  // `level` gives each UnitLevel. Face value and the number in force are those at the step's start.
  template <class T, class Levels>
  WP_INLINE Face(const UnitStepOf<T>& step, double transfer_rate, Levels level, Level opening,
                 Level all)
      : before(opening), in_force(all) {
    const UnitYearOf<T>& y = step.year;
    const Level rate = greater(level(rate_level), y.least);
    growth = 1 + rate;
    if (y.length != 1)
      growth = exponential(greater(level(force_level), step.least_force) * y.length);
    value = credited(y, before, growth, rate);
    declared = value - credited(y, before, y.least_growth, y.least);
    transfer = transfer_rate * declared;
    lifted = value * (1 + level(unit_floating_level));
    cover = death_benefit(y, lifted), taken = withdrawn(y, value);

    dying = in_force * y.q;
    const Level living = in_force - dying;
    const Level lapse = lesser(greater(step.costs.lapse + level(extra_lapse_level), 0.0), 1.0);
    leaving = y.last ? living : living * lapse, staying = living - leaving;
  }

  // Calls known(UnitTotal, UnitDate, amount) for each payment that no return can change.
  template <class T, class Known>
  WP_INLINE void pay(const UnitStepOf<T>& step, Known known) const {
    const UnitYearOf<T>& y = step.year;
    const UnitCostsOf<T>& c = step.costs;
    const Level leavers = y.matures ? leaving : leaving * y.surrender_share;
    const auto benefits = [&](auto face) WP_LAMBDA {
      return dying * death_benefit(y, face) + leavers * face + staying * withdrawn(y, face);
    };
    const Level floating = dying * (cover - death_benefit(y, value)) +
                           either(y.matures, leaving * (lifted - value), 0.0);
    known(unit_premiums, paying_date, in_force * (c.paying * y.premium));
    known(unit_upkeep, opening_date,
          in_force * c.opening * (c.issue + c.upkeep + c.of_face * before));
    known(unit_expenses, closing_date, c.closing * c.per_claim * (y.matures ? in_force : dying));
    known(unit_declared, closing_date, c.closing * in_force * declared);
    known(unit_guaranteed, closing_date, c.closing * benefits(step.least));
    known(unit_on_face, closing_date, c.closing * (benefits(value) + floating));
    known(unit_floating, closing_date, c.closing * floating);
  }

  Level before, in_force, growth;
  Level value, lifted, cover;  // after the credit; with any floating bonus; on death
  Level declared, transfer, taken;
  Level dying, leaving, staying;  // at maturity, all the survivors leave

 private:
  WP_INLINE static double exponential(double x) { return __builtin_exp(x); }
  WP_INLINE static Vec exponential(Vec x) { return exp(x); }
};

}  // namespace wp::WP_ISA
