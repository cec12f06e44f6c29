#include "kernels/policy_years.hpp"

#include "kernels/dates.hpp"
#include "kernels/net_reserves.hpp"

namespace wp::WP_ISA {

void years_of_cover(const BookView& book, const Assumptions& basis, const Assumptions* net_basis,
                    Cell cell, int years, YearOfCover* out) {
  const Contract& contract = book.contracts[cell.contract];
  const int now = cell.duration;
  Benefits benefits;
  benefits.describe(contract, *book.products[contract.product], now);
  benefits.fill(min(benefits.end, max_age + 1 - contract.first.age));

  Survival survival;
  survival.fill(benefits, basis, now);
  for (int j = 0; j < years; ++j) {
    out[j] = {};
    out[j].rate = survival.rate(0, now + j);
    if (!benefits.pays_on_death) continue;
    out[j].death[of_sum] = benefits.death[of_sum][now + j];
    out[j].death[of_bonus] = benefits.death[of_bonus][now + j];
    if (contract.debt_term > 0) out[j].death[of_debt] = benefits.death[of_debt][now + j];
  }

  NetReserves reserves;
  const auto reserve_on = [&](const Assumptions& on, double zillmer) {
    survival.fill(benefits, on, now);
    reserves.fill(benefits, survival, on, zillmer, now + years);
  };
  if (net_basis) {
    reserve_on(*net_basis, 0);
    for (int j = 0; j < years; ++j) {
      out[j].net_premium = reserves.net_premium[of_sum];
      out[j].of_sum =
          reserves.benefit[of_sum][now + j] - out[j].net_premium * reserves.annuity[now + j];
      out[j].of_bonus = reserves.benefit[of_bonus][now + j];
    }
  }
  const Leavers* const leavers = basis.leavers;
  if (!leavers || !leavers->surrender || !benefits.surrenders) return;
  reserve_on(*leavers->surrender, leavers->zillmer);
  for (int j = 0, t = now + 1; j < years; ++j, ++t) {
    const auto value = [&](int unit) {
      return leavers->share[t - 1] * surrender_value(reserves.benefit[unit][t],
                                                     reserves.net_premium[unit],
                                                     reserves.annuity[t]);
    };
    out[j].surrender_of_sum = value(of_sum);
    out[j].surrender_of_bonus = value(of_bonus);
  }
}

void value_years(const Assumptions& basis, const Contract& contract, double fraction, int years,
                 YearValues* out) {
  Dates dates(basis, nullptr, false);
  dates.set(contract, fraction);
  ByYear discount;
  for (int j = 0; j < years; j += lanes) store(discount + j, dates.discount(j));
  for (int j = 0; j < years; ++j) {
    const auto value = [&](const Timing* timing, int power) {
      const auto in_year = [&](const ByYear* rows, int year) {
        if (!rows || year < 0) return 0.0;
        return discount[year] * rows[power][basis.interest->row_place(year)];
      };
      return in_year(timing->late, j) + in_year(timing->early, j - 1);
    };
    const auto annuity = [&](const Timing* timing, double scale) {
      return Annuity{scale * value(timing, 0), scale * value(timing, 1)};
    };
    const auto level = [](const Inflated* expense, int year) {
      return expense ? expense->level[year] : 0;
    };
    out[j] = {annuity(dates.premiums, 1),
              annuity(dates.per_policy, dates.policy_prices * level(basis.per_policy, j)),
              annuity(dates.upkeep, basis.expenses.of_benefit),
              value(dates.claims, 0) * dates.claim_prices * level(basis.per_claim, j),
              discount[j] * dates.maturity_prices * level(basis.per_claim, j + 1),
              value(dates.deaths, 0),
              discount[j]};
  }
}

}  // namespace wp::WP_ISA
