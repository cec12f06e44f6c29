// Folds a policy's steps into the few FixedTerm of each.
#include "kernels/lister.hpp"
#include "kernels/projection_fixed.hpp"

namespace wp::WP_ISA {
namespace {

// False if a step has instalments on two sets of dates, or nearly everybody dies in it.
bool fold(const Listing& job, const Known& known, const Projected& p, const Years* years,
          FixedPolicy& out) {
  const double transfer = known.deductions.transfer, kept = 1 - known.deductions.relief;
  const int last = p.years - 1;
  Mask refused{}, has_instalments{}, has_floor{}, has_leavers{};
  Vec excess{}, later{};
  out.row = p.row, out.premium_row = known.rows[p.premium_dates];
  for (int j = last / lanes * lanes; j >= 0; j -= lanes) {
    const Years& y = years[j / lanes];
    const auto level = [&](int which) WP_LAMBDA { return load(known.levels[which] + j); };
    const auto with_bonus = [&](PaymentOf<Vec> payment, Level first) WP_LAMBDA {
      return payment.guaranteed +
             payment.unit * (p.sum_assured * level(first) + p.bonus * level(first + 1));
    };

    Vec at_start = -with_bonus({kept * y.issue, transfer * y.bonus_cost}, declared_level);
    Vec instalments{}, dates{};
    const auto add = [&](std::uint8_t number, Vec amount) WP_LAMBDA {
      if (number == p.start_dates) return void(at_start += amount);
      const Vec own = splat(known.rows[number]);
      refused |= (amount != 0) & (dates != 0) & (dates != own);
      dates = amount != 0 ? own : dates, instalments += amount;
    };
    add(p.premium_dates, y.premium * (1 - kept * job.basis->expenses.of_premium));
    add(p.upkeep_dates, -kept * with_bonus(y.upkeep, during_level));
    add(p.income_dates, -with_bonus(y.income, during_level));
    const Vec next = lanes_earlier(at_start, later);  // what comes in as the next step starts
    later = at_start;

    const Mask goes_on = counting_from(j) < double(last);
    const Vec costs =
        kept * y.claim_expense + (1 + transfer) * (y.reserve * level(interest_dividend) +
                                                   y.loading * level(loading_dividend));
    const Vec claims = with_bonus(y.death, during_level) + with_bonus(y.survival, closing_level);
    const Vec payout = load(known.payout + j), aim = where(goes_on, y.aim * payout);
    const Vec benefits = where(aim > 0, with_bonus(y.threshold, during_level) +
                                            with_bonus({Vec{}, y.rising}, latest_level));
    const Vec shift = where(goes_on, (next - claims + benefits) / (1 - aim));
    const Vec staying = load(known.staying[p.lapse_class] + j);
    // In the last step, `grown` is the fund less the claims.
    const Mask ends = counting_from(j) == double(last), shares = ends & (payout > 0);
    const Vec threshold = shares ? claims * (1 - payout) / payout : where(aim > 0, shift + benefits / aim);
    const Vec dying = staying * (ends ? payout : aim), flow = (ends ? -claims : shift) - costs;
    const Mask spends = goes_on & (y.spends > 0);
    const Vec floor = spends ? next : splat(-1e300);
    // Only premiums have a ceiling.
    const Mask loud = spends | ((instalments > 0) & (dates != double(out.premium_row)));
    const Vec limit = loud ? splat(-1e300) : aim > 0 ? threshold - flow : splat(1e300);
    Vec leaving{}, cash{};
    if (p.shares_on_surrender && job.basis->leavers) {
      leaving = where(goes_on, payout * load(known.leaving[p.lapse_class] + j));
      cash = where(leaving > 0, next + with_bonus(y.cash, vested_level) / payout);
    }
    excess += load(known.deflators + j) * (where(ends, dying * threshold) + leaving * cash);
    refused |= aim >= 0.99, has_instalments |= dates != 0;
    has_floor |= spends, has_leavers |= leaving > 0;

    const Vec terms[] = {flow,        threshold, aim,   dying,   flow - aim * threshold, limit,
                         instalments, dates,     floor, staying, leaving,                cash};
#pragma GCC unroll 16
    for (int k = 0; k < fixed_terms; ++k) store(&out.term(FixedTerm(k), j), terms[k]);
  }
  out.has_instalments = any(has_instalments);
  out.has_floor = any(has_floor), out.has_leavers = any(has_leavers);
  out.opening = p.opening + later[0] - p.due_unit * known.levels[floating_level][0];
  out.staying = known.staying[p.lapse_class][last], out.excess = sum(excess);
  return !any(refused);
}

}  // namespace

void fold_policies(const Listing& job, const Known& known, const ItemValues& values,
                   const Projected* policies, int count, FixedPolicy* out) {
  Lister lister(job);
  for (const Projected* p = policies; p < policies + count; ++p, ++out) {
    const Years* const years = lister.list(*p, 0, p->years);
    if (values.out) value_listed(job, *p, years, values);
    const bool folds = p->with_profits && p->annuity_rate == 0 && fold(job, known, *p, years, *out);
    out->count = folds ? p->years : 0;
  }
}

}  // namespace wp::WP_ISA
