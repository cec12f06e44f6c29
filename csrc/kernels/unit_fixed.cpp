// Unit policies where only the return differs by scenario. Each loop leaves out what its step does
// not have.
#include "kernels/costs.hpp"
#include "kernels/flags.hpp"
#include "kernels/unit_face.hpp"

namespace wp::WP_ISA {
namespace {

// A policy's rows by scenario, and its sums over them.
struct Running {
  double *shares, *payouts;
  int width;
  Vec terminal, death_cost, surrender_cost;
};

// A step for one policy. Its money is in a unit that grows at the risk-free rate less the charges,
// which saves multiplying by those.
struct Step {
  void (*take)(const Step&, Running&);
  const UnitMarket* met;
  double at_start, instalments, transfer;
  double q_charged, bought, fall, rise, low, high;  // as in a UnitYear
  double face, cover, covered, taken, payout;       // a payout above the third adds to the cover
  // What 1 is worth today, if it goes to those who die, leave or stay, or to all.
  double dying, leaving, staying, in_force;
  double death_multiple, surrender_share;
  bool matures;
};

// Sums over the scenarios, with their deflators: what a death, and a leaver, gets beyond face value
// and lacks; the mortality charge; and what a withdrawal lacks.
struct Sums {
  Vec on_death, death_cost, on_leaving, leaving_cost, charge, spent;
};

// A `whole` step has no instalments and no transfer, and aims to pay an asset share that cannot be
// below 0. Unless it smooths, it has no multiple on death. A maturity is `guaranteed`: it leaves
// each scenario's cost in place of its share, and its value in place of its payout.
template <bool whole, bool smooths, bool charged, bool withdraws, bool guaranteed>
void take(const Step& given, Running& policy) {
  constexpr bool pays_share = whole && !smooths && !guaranteed;
  const Step f = given;
  double *const shares = policy.shares, *const payouts = policy.payouts;
  const double *const growth = f.met->growth, *const of_premiums = f.met->of_premiums;
  const double* const deflators = f.met->deflator[closing_date];
  const auto each = [&](std::ptrdiff_t s, Sums& sums) WP_LAMBDA {
    const Vec deflator = load(deflators + s);
    // Fused into each later difference, this product would crowd the units that multiply.
    Vec share = exactly((load(shares + s) + f.at_start) * load(growth + s));
    if constexpr (!whole) share += f.instalments * load(of_premiums + s) - f.transfer;
    const Vec lacking = max(f.cover - share, Vec{});
    sums.death_cost += lacking * deflator;
    if constexpr (charged) {
      const Vec left = whole ? max(share - f.q_charged * lacking, Vec{})
                             : share - mortality_charge(f, share, f.cover);
      sums.charge += (share - left) * deflator, share = left;
    }
    Vec payout = whole ? share : max(f.payout * share, Vec{});
    if constexpr (smooths) payout = smoothed_payout(f, load(payouts + s), payout);
    if constexpr (!pays_share) sums.on_death += max(payout - f.covered, Vec{}) * deflator;
    const Vec value = pays_share ? share : leavers_value(guaranteed, f.face, share, payout);
    sums.on_leaving += (value - f.face) * deflator;
    if constexpr (guaranteed) {
      const Vec cost = max(f.face - share, Vec{}) * deflator;
      if (f.matures) return store(shares + s, cost), store(payouts + s, value);
      sums.leaving_cost += cost;
    } else if constexpr (!whole && withdraws) {
      sums.leaving_cost += max(-share, Vec{}) * deflator;
    }
    if constexpr (withdraws) {
      const Vec left = max(share - f.taken, Vec{});
      sums.spent += (left - (share - f.taken)) * deflator;
      share = left, payout = max(payout - f.taken, Vec{});
    }
    store(shares + s, share);
    if constexpr (smooths) store(payouts + s, payout);
  };
  Sums all{}, odd{};  // a short loop would wait for one set of sums
  for (std::ptrdiff_t s = 0, width = policy.width; s < width; s += 2 * lanes) {
    each(s, all), each(s + lanes, pays_share ? odd : all);
  }
  all.on_leaving += odd.on_leaving, all.charge += odd.charge, all.spent += odd.spent;
  all.death_cost += odd.death_cost + all.charge;  // the charge leaves that much more lacking
  if constexpr (pays_share) {
    all.on_death = all.on_leaving + all.death_cost +
                   first_lane((f.face - f.cover) * f.met->deflators[closing_date]);
  }
  policy.terminal +=
      f.dying * f.death_multiple * all.on_death + f.leaving * f.surrender_share * all.on_leaving;
  policy.death_cost += f.dying * all.death_cost - f.in_force * all.charge;
  policy.surrender_cost += f.leaving * all.leaving_cost + f.staying * all.spent;
}

// Moves the `unit` of money on. If the policy `owes`, its share may be below 0 until the step ends.
WP_INLINE void prepare(const UnitStep& at, const Face<double>& f, bool owes, double& unit,
                       Step& step) {
  const UnitYear& y = at.year;
  const UnitCosts& c = at.costs;
  const double risk_free = 1 / c.closing, growth = y.kept * c.opening * risk_free;
  const double before = unit, per = 1 / (unit *= growth), shrinks = before * per;
  const double bought = y.bought * y.bought_kept * c.paying * risk_free * per;
  const bool together = at.met->growth == at.met->of_premiums;
  const double today = c.closing * unit;
  step = {nullptr,
          at.met,
          together ? bought : 0,
          together ? 0 : bought,
          f.transfer * per,
          y.q_charged,
          y.bought * growth * per,
          y.fall * shrinks,
          y.rise * shrinks,
          y.low,
          y.high,
          (y.matures ? f.lifted : f.value) * per,
          f.cover * per,
          y.death_multiple > 0 ? f.cover * per / y.death_multiple : 1e300,
          f.taken * per,
          *at.met->payout,
          today * f.dying,
          today * f.leaving,
          today * f.staying,
          today * f.in_force,
          y.death_multiple,
          y.matures ? 1 : y.surrender_share,
          y.matures};
  const bool whole =
      step.instalments == 0 && step.payout == 1 && !owes && (y.smooths || y.death_multiple == 1);
  with_flags([&]<bool... flags>() WP_LAMBDA { step.take = take<flags...>; }, whole, y.smooths,
             y.q_charged > 0, f.taken != 0 || owes, y.guarantee_date || y.matures);
}

}  // namespace

void run_unit_fixed(const UnitJob& job, const UnitStep* steps, int count, const double* opening) {
  Step prepared[max_years];
  double face = opening[face_state], in_force = opening[in_force_state], unit = 1;
  double own[unit_own_count] = {};
  for (int j = 0; j < count; ++j) {
    const UnitStep& at = steps[j];
    const auto level = [&](UnitLevel which)
                           WP_LAMBDA { return job.levels[j * unit_level_count + which]; };
    const Face<double> f(at, job.transfer, level, face, in_force);
    f.pay(at, [&](UnitTotal which, UnitDate date, double amount)
                  WP_LAMBDA { own[which] += amount * at.met->deflators[date]; });
    face = f.value - f.taken, in_force = f.staying;
    prepare(at, f, f.transfer != 0 || (j == 0 && opening[share_state] < 0), unit, prepared[j]);
  }

  Running policy{steps->state, steps->state + job.stride, job.width, splat(0), splat(0), splat(0)};
  for (int k = 0; k <= steps->year.smooths; ++k) {
    double* const row = k ? policy.payouts : policy.shares;
    const Vec value = splat(opening[k ? payout_state : share_state]);
    for (int s = 0, width = job.width; s < width; s += 2 * lanes)
      store(row + s, value), store(row + s + lanes, value);
  }
  for (int j = 0; j < count; ++j) prepared[j].take(prepared[j], policy);
  own[unit_terminal] = sum(policy.terminal), own[unit_death_cost] = sum(policy.death_cost);
  own[unit_surrender_cost] = sum(policy.surrender_cost);

  if (const UnitStep& last = steps[count - 1]; last.year.matures) {
    const double leaving = prepared[count - 1].leaving;
    Vec squares{}, options{};
    PolicySums& maturity = last.sums->maturity;
    add_costs(policy.shares, job.width, job.antithetic, maturity.costs, squares);
    maturity.squares = leaving * leaving * sum(squares);
    for (double& cost : maturity.costs) cost *= leaving;
    for (int s = 0; last.option && s < job.width; s += lanes) {
      options += load(policy.payouts + s) * load(last.option + s) *
                 load(last.met->deflator[closing_date] + s);
    }
    own[unit_options] = leaving * sum(options);
  }
  for (int k = 0; k < unit_own_count; ++k) steps->sums->own[k] = own[k];
}

}  // namespace wp::WP_ISA
