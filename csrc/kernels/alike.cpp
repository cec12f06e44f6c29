// Takes the groups of a book through the lanes, for their policies' values or their cohorts' lines.
#include "kernels/alike_values.hpp"
#include "kernels/write_figures.hpp"

namespace wp::WP_ISA {
namespace {

constexpr BonusLevels no_bonus{};

// Where the results go: to one or the other.
struct Results {
  const Figures* values;
  const double* counts;
  const Lines* lines;
};

WP_INLINE void write_values(const Values& v, const Alike& p, const Results& out) {
  const auto benefits = [&](const Vec* of) WP_LAMBDA {
    return p.sum_assured * of[of_sum] + exactly(p.bonus * of[of_bonus]);
  };
  write_figures({benefits(v.guaranteed) + p.premium * v.guaranteed[of_premium], benefits(v.bonus),
                 benefits(v.expenses) + v.expenses[of_policy] + p.premium * v.expenses[of_premium],
                 p.premium * v.annuity},
                p.lane, out.counts, *out.values);
}

// For a unit of sum assured, bonus, premium and policy.
WP_INLINE Four factors_of(const Values& v, int output) {
  const auto of = [&](int unit) WP_LAMBDA {
    const Vec parts[] = {unit == of_policy ? Vec{} : v.guaranteed[unit],
                         unit <= of_bonus ? v.bonus[unit] : Vec{}, v.expenses[unit],
                         unit == of_premium ? v.annuity : Vec{}};
    return output == reserve ? parts[0] + parts[1] + parts[2] - parts[3] : parts[output - 1];
  };
  return {of(of_sum), of(of_bonus), of(of_premium), of(of_policy)};
}

// Within a cohort, only the current year's deaths depend on the date; so they give the slope.
[[gnu::noinline]] void write_lines(const Values& v, const Common& common, const Alike& p, Vec q,
                                   const Lines& out) {
  const Assumptions& basis = common.basis;
  const Vec f = p.fraction, rate = common.on_anniversary ? Vec{} : q;
  const Vec dying = -basis.interest->discount[0][0] * rate;
  Values slopes = nothing();
  for (int unit = of_sum; unit <= of_bonus; ++unit)
    slopes.guaranteed[unit] = dying * p.paid(on_death, unit, p.now);
  for (int unit = of_sum; unit <= of_bonus; ++unit)
    slopes.bonus[unit] =
        where(p.with_profits, slopes.guaranteed[of_bonus] * common.levels.during[unit][0]);
  if (basis.per_claim && p.product->claims_on_death(p.now))
    slopes.expenses[of_policy] = dying * basis.per_claim->level[1];
  const Vec carried = (1 - rate * f) * exp(-basis.interest->force[0] * f);
  const Vec prices = inflated(basis.per_policy ? basis.per_policy : basis.per_claim, f);
  for (int k = 0; k < out.outputs; ++k) {
    const Four value = factors_of(v, k), slope = factors_of(slopes, k);
    Record* const records = out.records + k * out.terms;
    scatter({carried * value.a - f * slope.a, carried * value.b - f * slope.b, carried * value.c,
             carried * prices * value.d - f * slope.d},
            p.lane, records, out.outputs * out.terms);
    if (out.terms > 1)
      scatter({slope.a, slope.b, rate, slope.d}, p.lane, records + 1, out.outputs * out.terms);
  }
}

template <Living living, bool incomes, Scope scope>
void value_group(const Common& common, const Group& group, const Product& product,
                 const Holdings& holdings, const Results& out) {
  Alike p;
  p.product = &product, p.status = group.status, p.now = group.duration;
  p.frequency = group.frequency, p.income_frequency = group.income_frequency;
  DeathRates q, on_surrender;
  AlikeReserves<living, incomes, units_in(scope)> reserves;
  const Leavers* const leavers = common.paid_leavers;
  const bool shares_rates = leavers && common.basis.surrenders_on_own_tables;
  const int end = min(group.end, holdings.end);
  for (int first = max(group.begin, holdings.begin); first < end; first += lanes) {
    p.take<living, incomes>(holdings, first);
#pragma GCC unroll 8
    for (int i = 0; i < lanes; ++i) __builtin_prefetch(p.lane + 3 * lanes + i);
    const int first_year = leavers ? reserves.first_year(*leavers, p) : p.now;
    if (!p.repeats) q.fill<living, incomes>(common.basis, p, shares_rates ? first_year : p.now);
    if (leavers && !p.repeats) {
      if (!shares_rates) on_surrender.fill<living, incomes>(*leavers->surrender, p, first_year);
      reserves.fill(*leavers, p, shares_rates ? q : on_surrender, first_year, q.end);
    }
    Values values;
    present_values<living, incomes, scope>(common, p, q, reserves, values);
    out.values ? write_values(values, p, out)
               : write_lines(values, common, p, q.of[0][p.now], *out.lines);
  }
}

using Loop = decltype(&value_group<Living::one, false, Scope::plain>);

template <bool incomes, Scope scope>
Loop loop_for(Status status) {
  return status == Status::single_life   ? value_group<Living::one, incomes, scope>
         : status == Status::first_death ? value_group<Living::both, incomes, scope>
                                         : value_group<Living::either, incomes, scope>;
}

Loop loop_for(const Valuation& job, const Product& product, Status status) {
  const bool rare = product.refunds_premiums || job.basis->per_claim ||
                    job.basis->expenses.of_benefit != 0 || (job.bonus && !job.bonus->even);
  if (product.pays_income())
    return rare ? loop_for<true, Scope::rare>(status) : loop_for<true, Scope::plain>(status);
  if (rare) return loop_for<false, Scope::rare>(status);
  const bool usual = product.bonus_follows_sum && product.level_from == 0;
  return usual ? loop_for<false, Scope::usual>(status) : loop_for<false, Scope::plain>(status);
}

Common common_to(const Valuation& job, const Group& group, const Product& product) {
  const Assumptions& basis = *job.basis;
  const Interest& interest = *basis.interest;
  const auto or_zeros = [](Timing timing) {
    return Timing{timing.late ? timing.late : no_rows, timing.early ? timing.early : no_rows};
  };
  const auto& incomes = product.pays_in_arrears() ? interest.inner : interest.instalments;
  const bool on_anniversary = group.incomes_paid == 0;
  return {basis,
          !job.bonus       ? no_bonus
          : on_anniversary ? job.bonus->on_anniversary
                           : job.bonus->later,
          job.bonus ? job.bonus->floating_today : 0,
          or_zeros(group.frequency ? interest.instalments[group.frequency][group.premiums_paid]
                                   : Timing{}),
          or_zeros(incomes[group.income_frequency][group.incomes_paid]),
          group.premiums_paid,
          group.surrenders && basis.leavers && basis.leavers->surrender ? basis.leavers : nullptr,

          on_anniversary,
          job.method.after_premium};
}

void value_groups(const Valuation& job, const Holdings& holdings, const Results& out) {
  for (const Group* group = holdings.group; group < holdings.groups_end; ++group) {
    const Product& product = *job.book.products[group->product];
    loop_for(job, product, group->status)(common_to(job, *group, product), *group, product,
                                          holdings, out);
  }
}

}  // namespace

void value_in_lanes(const Valuation& job, Holdings holdings, const Amounts& amounts,
                    const Figures& out) {
  value_groups(job, holdings, {&out, amounts.count, nullptr});
}

void find_lines(const Valuation& job, Holdings cohorts, const Lines& out) {
  value_groups(job, cohorts, {nullptr, nullptr, &out});
}

}  // namespace wp::WP_ISA
