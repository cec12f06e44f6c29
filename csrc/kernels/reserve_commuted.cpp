// Factors from commutation columns: the current year directly, and all later ones by differences.
#include "kernels/commutation.hpp"
#include "kernels/reserve_lanes.hpp"

namespace wp::WP_ISA {
namespace {

// Sums over the future years j = 1 ... n - 1, where year 0 is the current one. Each term is
// weighted by v^j, at the rate of the columns.
class Tail {
 public:
  WP_INLINE Tail(const double* columns, double v, const Lanes& c, Ints now)
      : columns_(columns), per_v_(1 / v), now_(now), live_(to_vec(c.years) > 0) {
    next_ = now_ + min(c.years, Ints{} + 1);
    scale_ = where(live_, c.entering / at(col_D, now_));
  }

  // The same years, from columns at another rate.
  WP_INLINE Tail on(const double* columns, double v, const Lanes& c) const {
    return Tail(columns, v, c, now_);
  }

  WP_INLINE Vec alive(Ints n) const { return level(col_N, n); }
  WP_INLINE Vec dying(Ints n) const { return level(col_M, n) * per_v_; }
  // The same, with each term multiplied by j.
  WP_INLINE Vec alive_rising(Ints n) const { return rising(col_N, col_S, n); }
  WP_INLINE Vec dying_rising(Ints n) const { return rising(col_M, col_R, n) * per_v_; }
  // Survivors to the end of year n - 1, with that year's weight.
  WP_INLINE Vec surviving(Ints n) const { return at(col_D, now_ + n) * scale_ * per_v_; }

 private:
  WP_INLINE Vec at(Column column, Ints position) const {
    return gather(columns_ + column, position * int{column_count});
  }

  WP_INLINE Vec level(Column sum, Ints n) const {
    return (at(sum, next_) - at(sum, max(next_, now_ + n))) * scale_;
  }

  WP_INLINE Vec rising(Column sum, Column sum_of_sums, Ints n) const {
    const Ints end = max(next_, now_ + n);
    return (at(sum_of_sums, next_) - at(sum_of_sums, end) - to_vec(end - next_) * at(sum, end)) *
           scale_;
  }

  const double* columns_;
  double per_v_;
  Ints now_, next_;
  Mask live_;
  Vec scale_;
};

// The part of the future bonus that grows from year to year.
WP_INLINE void add_slope(Values& values, const Run& run, const Commuted& basis, const Lanes& c,
                         const Tail& plain, Mask matures_later, Vec maturing) {
  Vec alive{}, dying;
  if (basis.bonus_growth == 1) {
    if (run.has_upkeep) alive = plain.alive_rising(c.years);
    dying = plain.dying_rising(c.years);
    maturing *= to_vec(c.years - 1);
  } else {
    const Tail grown = plain.on(basis.bonus, basis.v * basis.bonus_growth, c);
    if (run.has_upkeep) alive = grown.alive(c.years);
    dying = grown.dying(c.years);
    maturing = where(matures_later, grown.surviving(c.years));
  }
  values.add_bonus(basis.slope, where(c.on_death, dying));
  values.add_maturities(basis.slope, maturing);
  if (run.has_upkeep) values.add_upkeep(basis.slope, c, alive, dying);
}

}  // namespace

void factors_by_commutation(const Run& run, const Commuted& basis, double* factors) {
  const Year &current = run.years[0], &level = basis.level;
  for (int first = 0; first < run.count; first += lanes) {
    const Lanes c = load_lanes(run, first);
    const Vec years = to_vec(c.years);
    Values values;

    const Vec entering = where(years > 0, c.entering);
    const Vec deaths = entering * gather(run.rates, c.position);
    values.add_year(current, c, 0, entering, deaths, run.has_debts, run.has_upkeep);
    values.add_maturities(current, where(c.on_survival & (years == 1), entering - deaths));

    Ints now = c.duration;
    for (int i = 0; i < lanes; ++i) now[i] += basis.entry[c.row[i]];
    const Tail plain(basis.plain, basis.v, c, now);
    const Mask matures_later = c.on_survival & (years > 1);
    const Vec dying = plain.dying(c.years), claims = where(c.on_death, dying);
    const Vec maturing = where(matures_later, plain.surviving(c.years));
    values.add_deaths(level, claims);
    values.add_bonus(level, claims);
    values.add_maturities(level.end * maturing, level.on_sum.maturity * maturing,
                          level.on_bonus.maturity * maturing, Vec{});
    values.of[premium_annuity] += worth(level.premium, plain.alive(c.paying),
                                        level.premium.dying != 0 ? plain.dying(c.paying) : Vec{});
    if (run.has_upkeep) values.add_upkeep(level, c, plain.alive(c.years), dying);
    if (basis.has_slope) add_slope(values, run, basis, c, plain, matures_later, maturing);

    if (basis.has_fee) {
      const Tail fees = plain.on(basis.fee, basis.v * basis.fee_growth, c);
      values.of[expense_of_policy] +=
          worth(level.fee, fees.alive(c.years), level.fee.dying != 0 ? fees.dying(c.years) : Vec{});
    }
    if (basis.has_claim_fee) {
      const Tail fees = plain.on(basis.claim, basis.v * basis.claim_growth, c);
      values.of[expense_of_policy] +=
          where(c.on_death, level.death_fee * fees.dying(c.years)) +
          where(matures_later, level.maturity_fee * fees.surviving(c.years));
    }
    if (run.has_debts) {
      const Vec owed =
          c.debt * plain.dying(c.debt_years) - c.debt_step * plain.dying_rising(c.debt_years);
      values.of[benefit_of_debt] += where(c.on_death, level.death * owed);
    }
    values.finish(run, c, factors + first);
  }
}

}  // namespace wp::WP_ISA
