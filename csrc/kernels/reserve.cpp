// Reserves and surrender values, from the valuer's present values.
#include "kernels/valuer.hpp"

namespace wp::WP_ISA {

void value_cohorts(const Valuation& job, const Cohort* cohorts, int count, int outputs,
                   double* factors, double* lived) {
  Valuer valuer(job);
  for (int k = 0; k < count; ++k, factors += outputs * amount_count) {
    const double fraction = job.method.at_entry ? 0 : cohorts[k].fraction;
    valuer.select(cohorts[k].cell);
    valuer.value(fraction);
    lived[k] = 1 - fraction * valuer.schedule.survival.rate(0, valuer.now);
#pragma GCC unroll 5
    for (int unit = 0; unit < amount_count; ++unit) {
      const auto of = [&](int output) WP_LAMBDA { return valuer.factor(output, unit); };
      factors[unit] =
          sum(of(guaranteed_benefits) + of(future_bonuses) + of(expenses) - of(premiums));
      for (int output = 1; output < outputs; ++output) {
        factors[output * amount_count + unit] = sum(of(output));
      }
    }
  }
}

void value_surrenders(const Valuation& job, const Leavers& leavers, const Cohort* cohorts,
                      int count, double* factors) {
  Valuer valuer(job);
  const Benefits& benefits = valuer.schedule.benefits;
  for (int k = 0; k < count; ++k, factors += 2 * amount_count) {
    valuer.select(cohorts[k].cell);
    valuer.value(cohorts[k].fraction, false);
    const bool year_ends = cohorts[k].fraction == 0 && valuer.now > 0;
    const int year = valuer.now - year_ends;
    const bool matures = valuer.now == benefits.end;
    const double share =
        benefits.surrenders && valuer.now < benefits.lapses_end ? leavers.share[year] : 0;
    const double assurance = sum(valuer.values.guaranteed[of_sum]);

    double *const cash = factors, *const paid_up = factors + amount_count;
    for (int unit = 0; unit < amount_count; ++unit) cash[unit] = paid_up[unit] = 0;
    for (int unit = 0; unit < (benefits.refunds ? multiple_count : of_premium); ++unit) {
      cash[unit] = share * surrender_value(sum(valuer.values.guaranteed[unit]),
                                           valuer.priced.renewal[unit], sum(valuer.values.annuity));
      paid_up[unit] =
          unit == of_bonus ? share * (cash[unit] > 0) : level_premium(cash[unit], assurance);
      if (!year_ends || !benefits.pays_on_survival) continue;
      cash[unit] += benefits.survival[unit][year];
      if (matures) paid_up[unit] = cash[unit];
    }
  }
}

}  // namespace wp::WP_ISA
