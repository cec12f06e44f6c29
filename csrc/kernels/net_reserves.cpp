#include "kernels/net_reserves.hpp"

#include "kernels/payments.hpp"

namespace wp::WP_ISA {
namespace {

struct Gathered {
  WP_INLINE void pay(Flow flow, Amount unit, int, Vec value) {
    if (flow == premium_flow) annuity += value;
    if (flow != premium_flow && unit < multiple_count) benefit[unit] += value;
  }
  WP_INLINE void bonus(Flow, Attaching, int, Vec value, Vec) { benefit[of_bonus] += value; }

  Vec benefit[multiple_count] = {}, annuity{};
};

}  // namespace

void NetReserves::fill(const Benefits& benefits, const Survival& survival, const Assumptions& basis,
                       double zillmer, int years) {
  double* const rows[] = {benefit[of_sum], benefit[of_bonus], benefit[of_premium], annuity};
  for (int t = 0; t <= max(years, survival.end) + lanes; t += lanes) {
    for (double* row : rows) store(row + t, Vec{});
  }
  Dates dates(basis, nullptr, false);
  dates.set(benefits.contract, 0);
  const double* const discount = basis.interest->discount[0];

  for (int k = 0; k < survival.count; ++k) {
    const Lives& lives = survival.terms[k];
    WP_ROWS ByYear at_entry[4];
    with_build(benefits, lives, dates, [&]<Build build>() WP_LAMBDA {
      for (int t = 0; t < lives.end; t += lanes) {
        Gathered year;
        pay_years<build>(benefits, nullptr, lives, dates, 0, t, load(discount + t), year);
        for (int unit = 0; unit < multiple_count; ++unit)
          store(at_entry[unit] + t, year.benefit[unit]);
        store(at_entry[multiple_count] + t, year.annuity);
      }
    });
    // The value at entry of all the years from t on, and then its value at t.
    double later[4] = {};
    for (int t = lives.end - 1; t >= 0; --t) {
      for (int row = 0; row < 4; ++row) at_entry[row][t] = later[row] += at_entry[row][t];
    }
    for (int t = 0; t < lives.end; t += lanes) {
      const Vec discounted_lives =
          survival.reaching(lives, t) * load(basis.interest->discount[12] + t);
      const Vec scale = where(discounted_lives > 1e-290, 1 / discounted_lives);
      const Mask runs = counting_from(t) < double(lives.end);
      for (int row = 0; row < 4; ++row) {
        store(rows[row] + t, load(rows[row] + t) + where(runs, scale * load(at_entry[row] + t)));
      }
    }
  }
  net_premium[of_sum] = level_premium(benefit[of_sum][0] + zillmer, annuity[0]);
  net_premium[of_bonus] = 0;
  net_premium[of_premium] = level_premium(benefit[of_premium][0], annuity[0]);
}

}  // namespace wp::WP_ISA
