#include "kernels/benefits.hpp"

namespace wp::WP_ISA {

void Benefits::describe(const Contract& terms, const Product& product, int now) {
  contract = terms;
  product_ = &product;
  now_ = now;
  const int term = min<int>(terms.term, max_years);
  const int* const first = product.first_year;
  const int immediate = min(first[in_advance], first[in_arrears]);
  const int deferred = max(term, min(first[deferred_in_advance], first[deferred_in_arrears]));
  end = product.defers_income() ? max_years : term;
  income_from = immediate < term ? immediate : deferred;
  guarantee_end = min(income_from + terms.guaranteed_years, end);
  lapses_end = min(term, income_from);

  pays_on_death = product.pays(on_death);
  pays_on_survival = product.pays(on_survival) || product.pays(at_maturity);
  pays_in_advance = product.pays(in_advance) || product.pays(deferred_in_advance);
  pays_in_arrears = product.pays_in_arrears();
  surrenders = product.surrenders(terms.term);
  refunds = product.refunds_premiums;
  plain = !refunds && terms.debt_term == 0;
}

void Benefits::fill(int years) {
  const Contract& c = contract;
  const double term = c.term, force = c.escalation != 0 ? __builtin_log1p(c.escalation) : 0;
  for (int first = 0; first <= years + lanes; first += lanes) {
    const Vec t = counting_from(first);
    const Mask in_term = t < term, matures = t + 1 == term;
    // A paid-up policy's premium is the total that it paid.
    const Vec premiums_paid = min(t + 1, splat(max<int>(c.premium_term, 1)));
    const auto paid = [&](Event event, int unit) WP_LAMBDA {
      const Vec multiple = load(product_->multiple[event][unit] + first);
      return unit == of_premium ? multiple * premiums_paid : multiple;
    };
    const int units = refunds ? multiple_count : of_premium;

    if (pays_on_death) {
      Mask claims{};
      for (int unit = 0; unit < units; ++unit) {
        const Vec benefit = where(in_term, paid(on_death, unit));
        store(death[unit] + first, benefit);
        claims |= benefit > 0;
      }
      store(death[of_policy] + first, where(claims, splat(1)));
      if (c.debt_term > 0) {
        const Vec owed = c.debt_decreasing ? 1 - t / double(c.debt_term) : splat(1);
        const Vec cover = min(load(death[of_sum] + first), splat(1));
        store(death[of_debt] + first, where(t < double(c.debt_term), -owed * cover));
      }
    }
    if (pays_on_survival) {
      for (int unit = 0; unit < units; ++unit) {
        store(survival[unit] + first,
              where(in_term, paid(on_survival, unit)) + where(matures, paid(at_maturity, unit)));
      }
      store(survival[of_policy] + first, where(matures, splat(product_->pays(at_maturity))));
    }
    if (!pays_in_advance && !pays_in_arrears) continue;
    const Vec rises = max(t, splat(income_from)) - double(max(now_, income_from));
    const Vec level = force != 0 ? exp(force * rises) : splat(1);
    for (int unit = 0; unit < units; ++unit) {
      store(advance[unit] + first,
            level * (in_term ? paid(in_advance, unit) : paid(deferred_in_advance, unit)));
      store(arrears[unit] + first,
            level * (in_term ? paid(in_arrears, unit) : paid(deferred_in_arrears, unit)));
    }
  }
}

double Benefits::average_cover(int from) const {
  const int to = min<int>(contract.term, 10);
  double total = 0;
  for (int t = from; t < to; ++t) total += product_->multiple[on_death][of_sum][t];
  return to > from ? total / (to - from) : 0;
}

}  // namespace wp::WP_ISA
