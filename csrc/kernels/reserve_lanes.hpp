// What the reserve kernels share: a vector of cells, and the value of one year's payments.
#pragma once

#include "kernels/reserve.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

struct Lanes {
  Ints row, duration, position;  // position: of the current policy year in the rates
  Ints years, paying;            // years left of cover, and of premiums
  Ints debt_years;
  Vec debt, debt_step;  // share of the debt owed this year, and its yearly fall
  Mask on_death, on_survival, on_surrender, with_profits;
  Vec entering;  // in force at the start of this policy year, for one in force now
};

// Lanes past the end of the run have no years left.
WP_INLINE Lanes load_lanes(const Run& run, int first) {
  const CellColumns& cells = run.cells;
  const Ints zero{}, row = load(cells.row + first), term = load(cells.term + first);
  const Ints features = load(cells.features + first);
  const auto has = [&](Feature feature) { return to_vec(features & int{feature}) > 0; };

  Ints end{};
  for (int i = 0; i < lanes; ++i) end[i] = run.life_years[row[i]];
  end = min(end, run.first_year_only ? zero + 1 : term);
  const Ints in_run = first + lane_numbers() < run.count;

  Lanes c;
  c.row = row;
  c.duration = run.at_entry ? zero : load(cells.duration + first);
  c.position = row * row_length + c.duration;
  c.years = max(end - c.duration, zero) & in_run;
  c.paying = min(c.years, max(load(cells.premium_term + first) - c.duration, zero));
  c.on_death = has(pays_on_death);
  c.on_survival = has(pays_on_survival) & (to_vec((end == term) & in_run) < 0);
  c.on_surrender = has(pays_on_surrender);
  c.with_profits = has(shares_profits);
  c.debt_years = zero;
  c.debt = c.debt_step = Vec{};
  if (run.has_debts) {
    const Ints debt_term = load(cells.debt_term + first);
    c.debt_years = min(c.years, max(debt_term - c.duration, zero));
    c.debt_step = where(has(debt_decreases), 1 / to_vec(max(debt_term, zero + 1)));
    c.debt = 1 - c.debt_step * to_vec(c.duration);
  }
  c.entering = splat(1);
  if (run.fraction > 0) c.entering /= 1 - run.fraction * gather(run.rates, c.position);
  return c;
}

WP_INLINE Vec worth(const Annuity& weights, Vec alive, Vec dying) {
  return weights.alive * alive - weights.dying * dying;
}

// Net premium reserves at the start of each policy year, from the current one to `horizon` on.
struct NetReserves {
  Vec of_sum[row_length + 1], of_bonus[row_length + 1];

  WP_INLINE void fill(Run run, const NetBasis& basis, int first, int horizon) {
    // The basis has its own table, which may end sooner or later than the run's.
    run.life_years = basis.life_years;
    run.fraction = 0;
    run.has_debts = false;
    const Lanes c = load_lanes(run, first);

    const Year& year = basis.year;
    const Vec net_premium = load(basis.net_premium + first);
    const Vec years = to_vec(c.years), paying = to_vec(c.paying);
    const Vec at_end = where(c.on_survival, splat(1));
    Vec assurance = at_end, annuity{};
    for (int j = max(horizon, largest(c.years)); j >= 0; --j) {
      const Vec q = gather(basis.rates + j, c.position), carried = year.end * (1 - q);
      const double now = j;
      assurance = now < years ? where(c.on_death, year.death * q) + carried * assurance : at_end;
      annuity = where(now < paying, worth(year.premium, splat(1), q) + carried * annuity);
      of_sum[j] = assurance - net_premium * annuity;
      of_bonus[j] = assurance;
    }
  }
};

// Running present values. `alive` and `dying` count lives at a year's start and deaths within it.
struct Values {
  Vec of[factor_count] = {};

  WP_INLINE void add_deaths(const Year& year, Vec claims) {
    of[benefit_of_sum] += year.death * claims;
    of[benefit_of_bonus] += year.death * claims;
  }

  WP_INLINE void add_bonus(const Year& year, Vec claims) {
    of[future_bonus_of_sum] += year.on_sum.death * claims;
    of[future_bonus_of_bonus] += year.on_bonus.death * claims;
  }

  WP_INLINE void add_upkeep(const Year& year, const Lanes& c, Vec alive, Vec dying) {
    const Vec guaranteed = worth(year.upkeep, alive, dying);
    of[expense_of_sum] +=
        guaranteed + where(c.with_profits, worth(year.on_sum.upkeep, alive, dying));
    of[expense_of_bonus] +=
        guaranteed + where(c.with_profits, worth(year.on_bonus.upkeep, alive, dying));
  }

  // Everything in future year j but maturities and surrenders.
  WP_INLINE void add_year(const Year& year, const Lanes& c, double j, Vec alive, Vec dying,
                          bool has_debts, bool has_upkeep) {
    const Vec claims = where(c.on_death, dying);
    add_deaths(year, claims);
    add_bonus(year, claims);
    of[premium_annuity] += where(j < to_vec(c.paying), worth(year.premium, alive, dying));
    of[expense_of_policy] += worth(year.fee, alive, dying) + year.death_fee * claims;
    if (has_upkeep) add_upkeep(year, c, alive, dying);
    if (has_debts) {
      of[benefit_of_debt] +=
          where(j < to_vec(c.debt_years), year.death * claims * (c.debt - j * c.debt_step));
    }
  }

  // `maturing` is the value of 1 paid at maturity; the rest are those of the additions to it.
  WP_INLINE void add_maturities(Vec maturing, Vec on_sum, Vec on_bonus, Vec fee) {
    of[benefit_of_sum] += maturing;
    of[benefit_of_bonus] += maturing;
    of[future_bonus_of_sum] += on_sum;
    of[future_bonus_of_bonus] += on_bonus;
    of[expense_of_policy] += fee;
  }

  WP_INLINE void add_maturities(const Year& year, Vec lives) {
    add_maturities(year.end * lives, year.on_sum.maturity * lives, year.on_bonus.maturity * lives,
                   year.maturity_fee * lives);
  }

  // A policy on its maturity date is owed its benefit, and any floating bonus.
  WP_INLINE void add_matured(const Lanes& c, double floating_bonus) {
    const Vec due = where(c.on_survival & (to_vec(c.years) == 0), splat(1));
    add_maturities(due, floating_bonus * due, Vec{}, Vec{});
  }

  WP_INLINE void drop_non_profit_bonus(const Lanes& c) {
    of[future_bonus_of_sum] = where(c.with_profits, of[future_bonus_of_sum]);
    of[future_bonus_of_bonus] = where(c.with_profits, of[future_bonus_of_bonus]);
  }

  WP_INLINE void finish(const Run& run, const Lanes& c, double* factors) {
    add_matured(c, run.floating_bonus);
    drop_non_profit_bonus(c);
    for (int k = 0; k < factor_count; ++k) store(factors + k * tile_stride, of[k]);
  }
};

}  // namespace wp::WP_ISA
