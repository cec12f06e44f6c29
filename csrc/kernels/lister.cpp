#include "kernels/lister.hpp"

namespace wp::WP_ISA {

void Lister::turn_to(Cell cell) {
  schedule_.fill(cell, job_.net ? 0 : cell.duration);
  if (job_.net)
    net_.fill(schedule_.benefits, schedule_.survival, *job_.net, 0, schedule_.survival.end);
}

void Lister::keep(const Projected& p, int from, int to) {
  const auto hold = [&](int j, const Years& y, Vec overheads) WP_LAMBDA {
    kept_[(j - from) / lanes] = y, store(overheads_ + (j - from), overheads);
  };
  const int end = spreads_income(p) ? p.years : to;
  has_one_life() ? for_vectors<Build::one_life>(p, from, end, hold)
                 : for_vectors<Build::all>(p, from, end, hold);
  if (spreads_income(p)) spread_income(p, from);
}

// An income in payment gets this year's share of the fund above the value of its later outgo.
void Lister::spread_income(const Projected& p, int from) {
  double outgo = 0, units = 0, rising = 0, incomes = 0;
  for (int j = p.years - 1; j >= from && now_ + j >= schedule_.benefits.income_from; --j) {
    Years& y = kept_[(j - from) / lanes];
    const int i = (j - from) % lanes;
    const double income = y.income.guaranteed[i] + y.survival.guaranteed[i];
    outgo += y.death.guaranteed[i] + y.survival.guaranteed[i];
    units += y.death.unit[i] + y.survival.unit[i];
    incomes += income;
    const double aim = y.aim[i] = incomes > 0 ? income / incomes : 0;
    y.threshold.guaranteed[i] = aim * outgo, y.threshold.unit[i] = aim * units;
    y.rising[i] = aim * rising;
    outgo += y.income.guaranteed[i] + overheads_[j - from];
    units += y.income.unit[i] + y.upkeep.unit[i];
    rising += units;
  }
}

}  // namespace wp::WP_ISA
