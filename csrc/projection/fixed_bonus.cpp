#include "projection/fixed_bonus.hpp"

#include <numeric>

namespace wp {

FixedBonus::FixedBonus(const Runoff& runoff, const Path& path, const Earned& earned, int month)
    : runoff_(runoff),
      path_(path),
      earned_(earned),
      month_(month),
      known_(path.levels.width * path.payout.width * path.staying.width * path.leaving.width == 1 &&
             path.payout_months == 1 && runoff.terms.deductions.charge == 0) {
  for (int j = 0; known_ && j < runoff.years; ++j) {
    const double* const row = earned.deflator(j, month);
    deflators_.push_back(std::reduce(row, row + path.scenarios));
  }
}

// `excess` is what the kernel's terminal bonus will have too much.
bool FixedBonus::fold(const Projected& p, const PolicyYear* years, FixedYear* folded,
                      FixedPolicy& out, double& excess) const {
  const double transfer = runoff_.terms.deductions.transfer,
               kept = 1 - runoff_.terms.deductions.relief;
  const std::size_t classes = runoff_.lapse_classes.size();
  out = {folded, p.years, false, false, false, p.opening, 0, 0, nullptr};
  excess = 0;
  double next = 0;  // what comes in as the next step starts
  for (int j = p.years - 1; j >= 0; --j) {
    const PolicyYear& y = years[j];
    FixedYear& f = folded[j] = {};
    const double* const levels = path_.levels.row(j * level_count);
    const auto with_bonus = [&](Payment payment, Level pair) {
      return payment.guaranteed +
             payment.unit * (p.sum_assured * levels[pair] + p.bonus * levels[pair + 1]);
    };
    double at_start = -with_bonus({kept * y.issue, transfer * y.bonus_cost}, declared_level);
    bool one_sort = true;
    const auto add = [&](std::uint8_t dates, double amount) {
      if (dates == p.start_dates || amount == 0) return void(at_start += amount);
      one_sort &= f.dates == 0 || f.dates == earned_.place_of(dates);
      f.dates = earned_.place_of(dates), f.instalments += amount, out.has_instalments = true;
    };
    add(p.premium_dates, y.premium * (1 - kept * runoff_.of_premium()));
    add(p.upkeep_dates, -kept * with_bonus(y.upkeep, during_level));
    add(p.income_dates, -with_bonus(y.income, during_level));
    const double costs =
        kept * y.claim_expense + (1 + transfer) * (y.reserve * levels[interest_dividend] +
                                                   y.loading * levels[loading_dividend]);
    const double claims = with_bonus(y.death, during_level) + with_bonus(y.survival, closing_level);
    const double payout = *path_.payout.row(j);
    f.staying = *path_.staying.row(j * classes + p.lapse_class);
    f.shift = -costs;
    if (j + 1 == p.years) {
      out.claims = claims, out.payout = payout;
    } else {
      f.aim = y.aim * payout;
      one_sort &= f.aim < 0.99;
      const double threshold = f.aim > 0 ? with_bonus(y.threshold, during_level) +
                                               with_bonus({0, y.rising}, latest_level)
                                         : 0;
      const double shift = (next - claims + threshold) / (1 - f.aim);
      f.shift += shift;
      f.threshold = f.aim > 0 ? shift + threshold / f.aim : 0;
      f.floor = y.spends > 0 ? next : -1e300;
      out.has_floor |= f.floor == next;
      f.leaving = p.shares_on_surrender * payout * *path_.leaving.row(j * classes + p.lapse_class);
      if (f.leaving > 0)
        f.cash = next + with_bonus(y.cash, vested_level) / payout, out.has_leavers = true;
      excess += deflators_[j] * (f.staying * f.aim * f.threshold + f.leaving * f.cash);
    }
    if (!one_sort) return false;
    next = at_start;
  }
  out.opening += next - p.due_unit * *path_.levels.row(floating_level);
  return true;
}

std::vector<std::size_t> FixedBonus::run(std::span<const Projected> policies, const Listed& listed,
                                         PolicySums* sums) const {
  std::vector<std::size_t> others;
  Buffer<FixedYear> folded(known_ ? listed.first.back() : 0);
  FixedPolicy taken[fixed_batch];
  double excess[fixed_batch];
  int count = 0;
  for (std::size_t k = 0; k < policies.size(); ++k) {
    const bool has_option = policies[k].annuity_rate > 0;
    if (!policies[k].with_profits && !has_option) continue;
    if (known_ && !has_option &&
        fold(policies[k], listed.of(k), &folded[listed.first[k]], taken[count], excess[count])) {
      taken[count++].sums = sums + policies[k].row;
    } else {
      others.push_back(k);
    }
  }
  const Rows& rows = earned_.rows;
  WP_DISPATCH(run_fixed)(
      {earned_.deflator(0, month_), earned_.per_year, rows.width, rows.stride, path_.antithetic},
      taken, count);
  for (int k = 0; k < count; ++k) {
    double& terminal = taken[k].sums->terminal;
    terminal =
        std::abs(terminal - excess[k]) < 1e-13 * std::abs(excess[k]) ? 0 : terminal - excess[k];
  }
  return others;
}

}  // namespace wp
