// The steps are those of unit_step.hpp, for a whole year and a vector of policies.
#include "kernels/unit_reserve.hpp"

#include "kernels/dates.hpp"

namespace wp::WP_ISA {
namespace {

void value_lanes(const UnitFuture& job, const UnitCohort& cohort, UnitHolding* holdings,
                 int count) {
  const UnitAssumptions& basis = *job.basis;
  const UnitTerms& terms = *cohort.terms;
  const Interest& interest = *basis.interest;
  const Timing& instalments = interest.instalments[cohort.frequency][cohort.paid];
  const double held = 1 - (cohort.frequency - 1) / (2.0 * cohort.frequency);

  const auto lane = [&](int i)
                        WP_LAMBDA -> const UnitHolding& { return holdings[min(i, count - 1)]; };
  const auto own = [&](double UnitHolding::* name) WP_LAMBDA {
    return by_lane([&](int i) WP_LAMBDA { return lane(i).*name; });
  };
  const auto given = [&](double UnitPolicy::* name) WP_LAMBDA {
    return by_lane([&](int i) WP_LAMBDA { return lane(i).policy->*name; });
  };
  const Vec term = given(&UnitPolicy::term), premiums_until = given(&UnitPolicy::premiums_until);
  const Vec premium = given(&UnitPolicy::premium), sum_assured = given(&UnitPolicy::sum_assured);
  const Vec guaranteed_rate = given(&UnitPolicy::guaranteed_rate);
  const Vec withdrawal = given(&UnitPolicy::withdrawal);
  const Vec withdrawal_from = given(&UnitPolicy::withdrawal_from);
  const Mask last_survivor = given(&UnitPolicy::last_survivor) != 0;
  const Vec f = own(&UnitHolding::fraction), x = own(&UnitHolding::x);
  const Vec uplift = own(&UnitHolding::uplift);
  Vec staying = own(&UnitHolding::staying);
  Vec face = own(&UnitHolding::face), least = own(&UnitHolding::least);

  const double* rates[2][lanes];
  Vec alive[2];
  for (int k = 0; k < 2; ++k) {
    for (int i = 0; i < lanes; ++i) rates[k][i] = lane(i).rates[k];
    alive[k] = by_lane([&](int i) WP_LAMBDA { return lane(i).alive[k]; });
  }
  const auto covered = [&]() WP_LAMBDA {
    const Vec both = alive[0] * alive[1];
    return last_survivor ? alive[0] + alive[1] - both : both;
  };
  // To the anniversary that ends step j.
  const auto discount = [&](int j) WP_LAMBDA {
    return interest.discount[0][j] * exp(interest.force[j] * f, interest.largest);
  };
  const auto row = [&](const ByYear* rows, int j)
                       WP_LAMBDA { return rows ? rows[0][interest.row_place(j)] : 0; };

  Vec guaranteed{}, bonus{}, premiums{}, upkeep{}, faces{}, claims{};
  Vec opening = discount(0), in_force = staying * covered();
  for (int j = 1, t = cohort.completed + 1; t < max_years && any(in_force > 0); ++j, ++t) {
    const Vec closing = discount(j), year = splat(t);
    upkeep += opening * in_force * basis.per_policy.level[j];
    faces += opening * in_force * face;

    const Vec declared = job.fixed[j] + job.varying[j] * x;
    const Vec rate = job.floats ? guaranteed_rate : max(declared, guaranteed_rate);
    const Mask pays = year < premiums_until;
    const Vec bought = where(pays, max(terms.allocation[t] * premium - terms.policy_fee, Vec{}));
    premiums += in_force * (job.net ? bought : where(pays, premium)) *
                (opening * row(instalments.early, j - 1) + closing * row(instalments.late, j));
    const auto credited = [&](Vec value, Vec at) WP_LAMBDA {
      return exactly(value * (1 + at)) + bought * (1 + at * held);
    };
    face = credited(face, rate), least = credited(least, guaranteed_rate);
    const Vec claimed = job.floats ? face * (1 + declared) : face;

    for (int k = 0; k < 2; ++k) {
      alive[k] *= 1 - by_lane([&](int i) WP_LAMBDA { return rates[k][i][t]; });
    }
    const Mask matures = year + 1 >= term;
    const Vec cover = covered(), living = staying * cover, dying = in_force - living;
    const double lapse =
        min(basis.lapses[t] + basis.extra_lapses * (terms.guarantee_date[t] != 0), 1.0);
    const Vec maturing = where(matures, living * (1 + uplift));
    const Vec leaving = where(~matures, living * (lapse * (1 - terms.surrender_charge[t])));
    claims += closing * (matures ? in_force : dying) * basis.per_claim.level[j + 1];
    staying = where(~matures, staying * (1 - lapse));
    in_force = staying * cover;

    const Mask withdraws = year + 1 >= withdrawal_from;
    const auto withdrawn = [&](Vec value) WP_LAMBDA {
      return where(withdraws, min(withdrawal + terms.withdrawal_rate * value, value));
    };
    const auto on_death = [&](Vec value)
                              WP_LAMBDA { return max(terms.death_multiple * value, sum_assured); };
    const auto paid = [&](Vec death, Vec maturity, Vec surrender, Vec taken) WP_LAMBDA {
      return closing *
             (dying * death + maturing * maturity + leaving * surrender + in_force * taken);
    };
    const Vec taken = withdrawn(face), least_taken = withdrawn(least);
    guaranteed += paid(on_death(least), least, least, least_taken);
    bonus += paid(on_death(claimed) - on_death(least), claimed - least, face - least,
                  taken - least_taken);
    face -= taken, least -= least_taken;
    opening = closing;
  }

  const Vec expenses = upkeep * inflated(&basis.per_policy, -f) +
                       claims * inflated(&basis.per_claim, -f) + faces * basis.expenses.of_benefit +
                       premiums * basis.expenses.of_premium;
  for (int i = 0; i < count; ++i) {
    UnitValues& values = holdings[i].values;
    values.guaranteed += guaranteed[i], values.bonus += bonus[i];
    values.expenses += expenses[i], values.premiums += premiums[i];
  }
}

}  // namespace

void value_unit_years(const UnitFuture& job, const UnitCohort& cohort, UnitHolding* holdings,
                      int count) {
  for (int first = 0; first < count; first += lanes) {
    value_lanes(job, cohort, holdings + first, min(lanes, count - first));
  }
}

}  // namespace wp::WP_ISA
