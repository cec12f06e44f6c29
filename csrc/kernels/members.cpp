#include "kernels/members.hpp"

namespace wp::WP_ISA {
namespace {

constexpr ByYear zeros = {};

}  // namespace

void Members::tabulate(Cell cell, Tabulated& out) {
  const Contract& c = job_.book.contracts[cell.contract];
  Benefits& benefits = out.benefits;
  Rows& rows = out.rows;
  out.cell = cell;
  benefits.describe(c, *job_.book.products[c.product], cell.duration);
  const bool single = c.status == Status::single_life;
  const int lifetime = max_age + 1 - (single ? c.first.age : min(c.first.age, c.second.age));
  const int years = min(benefits.end, max(lifetime, benefits.guarantee_end));
  benefits.fill(years);

  const auto rates = [&](Life life, double* room) {
    return job_.basis->tables[life.table]->rates_of(life.age, cell.duration, room);
  };
  rows.rate[0] = rates(c.first, out.improved[0]);
  rows.rate[1] = single ? zeros : rates(c.second, out.improved[1]);

  const auto reserve_on = [&](const Assumptions& basis, double zillmer, NetReserves& reserves) {
    survival_.fill(benefits, basis, cell.duration);
    reserves.fill(benefits, survival_, basis, zillmer, max(years, survival_.end));
  };
  const Leavers* const leavers = job_.basis->leavers;
  const bool reserved = leavers && leavers->surrender && benefits.surrenders;
  rows.paid_up_refunds = reserved && benefits.refunds ? out.paid_up_refunds : zeros;
  if (reserved && benefits.refunds) {
    Contract stopped = c;
    stopped.premium_term = 0;
    paid_up_.describe(stopped, *job_.book.products[c.product], cell.duration);
    paid_up_.fill(years);
    survival_.fill(paid_up_, *leavers->surrender, cell.duration);
    out.cost.fill(paid_up_, survival_, *leavers->surrender, 0, max(years, survival_.end));
    __builtin_memcpy(out.paid_up_refunds, out.cost.benefit[of_premium], sizeof(ByYear));
  }
  if (reserved) reserve_on(*leavers->surrender, leavers->zillmer, out.surrender);
  if (job_.bonus_cost) reserve_on(*job_.bonus_cost, 0, out.cost);
  rows.annuity = reserved ? out.surrender.annuity : zeros;
  rows.bonus_cost = job_.bonus_cost ? out.cost.benefit[of_bonus] : zeros;

  for (int unit = 0; unit < multiple_count; ++unit) {
    const auto row = [&](bool paid, const ByYear* all) {
      return paid && (unit != of_premium || benefits.refunds) ? all[unit] : zeros;
    };
    rows.death[unit] = row(benefits.pays_on_death, benefits.death);
    rows.survival[unit] = row(benefits.pays_on_survival, benefits.survival);
    rows.advance[unit] = row(benefits.pays_in_advance, benefits.advance);
    rows.arrears[unit] = row(benefits.pays_in_arrears, benefits.arrears);
    rows.reserve[unit] = row(reserved, out.surrender.benefit);
    if (!reserved) out.surrender.net_premium[unit] = 0;
  }
  rows.survival[of_policy] = benefits.pays_on_survival ? benefits.survival[of_policy] : zeros;
  rows.death[of_policy] = benefits.pays_on_death ? benefits.death[of_policy] : zeros;
  rows.death[of_debt] = benefits.pays_on_death && c.debt_term > 0 ? benefits.death[of_debt] : zeros;
}

void Members::take(const Member* members, int count) {
  const bool improves = job_.basis->improves || (job_.bonus_cost && job_.bonus_cost->improves);
  two_lives = refunds = debts = incomes = survival_benefits = false;
  most_frequent = 1;
  for (int i = 0; i < lanes; ++i) {
    const Cell cell = job_.book.cells[members[min(i, count - 1)].cell];
    const Contract& c = job_.book.contracts[cell.contract];
    const Cell known = store_[latest_].cell;
    if (cell.contract != known.contract ||
        (cell.duration != known.duration && (improves || c.escalation != 0))) {
      latest_ = (latest_ + 1) % (lanes + 1);
      tabulate(cell, store_[latest_]);
    }
    lane_[i] = &store_[latest_];
    const Benefits& benefits = lane_[i]->benefits;

    two_lives |= c.status != Status::single_life;
    refunds |= benefits.refunds;
    debts |= c.debt_term > 0;
    incomes |= benefits.pays_in_advance || benefits.pays_in_arrears;
    survival_benefits |= benefits.pays_on_survival;
    most_frequent = max<int>(most_frequent, max(c.frequency, c.income_frequency));

    duration[i] = cell.duration;
    end[i] = benefits.end;
    income_from[i] = benefits.income_from;
    guarantee_end[i] = benefits.guarantee_end;
    lapses_end[i] = benefits.lapses_end;
    premium_term[i] = c.premium_term;
    frequency[i] = max<int>(c.frequency, 1);
    income_frequency[i] = c.income_frequency;
    single_premium[i] = -(c.frequency == wp::single_premium);
    with_profits[i] = -(c.with_profits != 0);
    surrenders[i] = -benefits.surrenders;
    second_vests[i] = -(guaranteed_lives(c.status) == both_alive);
    for (int k = 0; k < 3; ++k) {
      const Weights weights = weights_of(c.status, c.second_share, k + 1);
      cover[k][i] = weights.cover, income[k][i] = weights.income, in_force[k][i] = weights.in_force;
      net_premium.of[k][i] = lane_[i]->surrender.net_premium[k];
    }
  }
  one_contract_ = lane_[0] == lane_[lanes - 1];
  instalment = 1 / frequency;
  income_instalment = 1 / income_frequency;
}

}  // namespace wp::WP_ISA
