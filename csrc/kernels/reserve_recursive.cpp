// Factors and cash flows year by year: for yield curves, lapses and rates that change with time.
#include "kernels/reserve_walk.hpp"

namespace wp::WP_ISA {
namespace {

WP_INLINE void add_surrenders(Values& values, const Year& year, const Movement& m) {
  values.of[benefit_of_sum] += year.end * m.surrendered_sum;
  values.of[benefit_of_bonus] += year.end * m.surrendered_bonus;
  values.of[future_bonus_of_sum] += year.on_sum.surrender * m.surrendered_bonus;
  values.of[future_bonus_of_bonus] += year.on_bonus.surrender * m.surrendered_bonus;
}

}  // namespace

void factors_by_recursion(const Run& run, const Lapsing& lapsing, double* factors) {
  for (int first = 0; first < run.count; first += lanes) {
    const Lanes c = load_lanes(run, first);
    Values values;
    Vec maturing{};
    walk(run, lapsing, c, first, [&](int j, const Movement& m) {
      values.add_year(run.years[j], c, j, m.alive, m.dying, run.has_debts, run.has_upkeep);
      if (lapsing.paid) add_surrenders(values, run.years[j], m);
      maturing += m.maturing;
    });

    const Ints last = max(c.years - 1, Ints{});
    const auto at_maturity = [&](auto weight) {
      return maturing * by_lane([&](int i) { return weight(run.years[last[i]]); });
    };
    values.add_maturities(at_maturity([](const Year& y) { return y.end; }),
                          at_maturity([](const Year& y) { return y.on_sum.maturity; }),
                          at_maturity([](const Year& y) { return y.on_bonus.maturity; }),
                          at_maturity([](const Year& y) { return y.maturity_fee; }));
    values.finish(run, c, factors + first);
  }
}

void net_reserves(const Run& run, const NetBasis& basis, double* out) {
  for (int first = 0; first < run.count; first += lanes) {
    const int horizon = largest(load_lanes(run, first).years);
    NetReserves reserves;
    reserves.fill(run, basis, first, horizon);
    for (int j = 0; j < horizon; ++j) {
      store(out + 2 * j * tile_stride + first, reserves.of_sum[j]);
      store(out + (2 * j + 1) * tile_stride + first, reserves.of_bonus[j]);
    }
  }
}

void add_flows(const Run& run, const Lapsing& lapsing, const Amounts& totals, double* flows) {
  for (int first = 0; first < run.count; first += lanes) {
    const Lanes c = load_lanes(run, first);
    const int count = min(lanes, run.count - first);
    const Vec sum_assured = load(totals.sum_assured + first, count);
    const Vec bonus = load(totals.bonus + first, count);
    const Vec premium = load(totals.premium + first, count);
    const Vec debt = load(totals.debt + first, count);
    const Vec policies = load(totals.count + first, count);

    const auto record = [&](Values values, Flow benefit, double* year) {
      values.drop_non_profit_bonus(c);
      const Vec* const of = values.of;
      const Vec added = sum_assured * of[future_bonus_of_sum] + bonus * of[future_bonus_of_bonus];
      year[benefit] += sum(sum_assured * of[benefit_of_sum] + bonus * of[benefit_of_bonus] -
                           debt * of[benefit_of_debt] + added);
      year[bonus_flow] += sum(added);
      year[premium_flow] += sum(premium * of[premium_annuity]);
      year[expense_flow] += sum(sum_assured * of[expense_of_sum] + bonus * of[expense_of_bonus] +
                                policies * of[expense_of_policy]);
    };

    Values matured;
    matured.add_matured(c, run.floating_bonus);
    record(matured, maturity_flow, flows);
    walk(run, lapsing, c, first, [&](int j, const Movement& m) {
      double* const year = flows + (j + 1) * flow_count;
      Values during, maturities, surrenders;
      during.add_year(run.years[j], c, j, m.alive, m.dying, run.has_debts, run.has_upkeep);
      record(during, death_flow, year);
      maturities.add_maturities(run.years[j], m.maturing);
      record(maturities, maturity_flow, year);
      if (!lapsing.paid) return;
      add_surrenders(surrenders, run.years[j], m);
      record(surrenders, surrender_flow, year);
    });
  }
}

}  // namespace wp::WP_ISA
