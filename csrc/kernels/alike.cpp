// Takes the groups of a book through the lanes, for their policies' values or their cohorts' lines.
#include "kernels/alike_values.hpp"

namespace wp::WP_ISA {
namespace {

constexpr BonusLevels no_bonus{};

// Where the results go: to one or the other.
struct Results {
  Record* values;
  const double* counts;
  const Lines* lines;
};

// Writes each lane's row of four to records[its slot * stride].
WP_INLINE void scatter(const Four& v, const Alike& p, Record* records, std::ptrdiff_t stride) {
  Record rows[lanes];
  store_rows(v, rows[0].of);
#pragma GCC unroll 8
  for (int i = 0; i < lanes; ++i) {
    Record* const own = records + p.lane[i].slot * stride;
    *own = rows[i], __builtin_prefetch(own + 6, 1);
  }
}

WP_INLINE void write_values(const Outputs& v, const Alike& p, const Results& out) {
  const Vec n =
      out.counts ? by_lane([&](int i) WP_LAMBDA { return out.counts[p.lane[i].row]; }) : splat(1);
  const auto benefits = [&](const Four& of)
                            WP_LAMBDA { return p.sum_assured * of.a + exactly(p.bonus * of.b); };
  scatter({n * (benefits(v.guaranteed) + p.premium * v.guaranteed.c), n * benefits(v.bonus),
           n * (benefits(v.expenses) + v.expenses.d + p.premium * v.expenses.c),
           n * p.premium * v.premiums.c},
          p, out.values, 1);
}

WP_INLINE Four reserve_of(const Outputs& v) {
  const auto of = [&](Vec Four::* unit) WP_LAMBDA {
    return v.guaranteed.*unit + v.bonus.*unit + v.expenses.*unit - v.premiums.*unit;
  };
  return {of(&Four::a), of(&Four::b), of(&Four::c), of(&Four::d)};
}

// Within a cohort, only the current year's deaths depend on the date; so they give the slope.
void write_lines(const Outputs& v, const Common& common, const Alike& p, Vec q, const Lines& out) {
  const Assumptions& basis = common.basis;
  const Vec f = p.fraction, none{}, rate = common.on_anniversary ? none : q;
  const Vec dying = -basis.interest->discount[0][0] * rate;
  const Vec on_bonus = dying * p.paid(on_death, of_bonus, p.now),
            added = where(p.with_profits, on_bonus);
  const bool claims = basis.per_claim && p.product->claims_on_death(p.now);
  const Outputs slopes{{dying * p.paid(on_death, of_sum, p.now), on_bonus, none, none},
                       {added * common.levels.during[of_sum][0],
                        added * common.levels.during[of_bonus][0], none, none},
                       {none, none, none, claims ? dying * basis.per_claim->level[1] : none},
                       {none, none, none, none}};
  const Four values[] = {reserve_of(v), v.guaranteed, v.bonus, v.expenses, v.premiums};
  const Four by_date[] = {reserve_of(slopes), slopes.guaranteed, slopes.bonus, slopes.expenses,
                          slopes.premiums};
  const Vec carried = (1 - rate * f) * exp(-basis.interest->force[0] * f);
  const Vec prices = inflated(basis.per_policy ? basis.per_policy : basis.per_claim, f);
  for (int k = 0; k < out.outputs; ++k) {
    const Four &value = values[k], &slope = by_date[k];
    Record* const records = out.records + k * out.terms;
    scatter({carried * value.a - f * slope.a, carried * value.b - f * slope.b, carried * value.c,
             carried * prices * value.d - f * slope.d},
            p, records, out.outputs * out.terms);
    if (out.terms > 1)
      scatter({slope.a, slope.b, rate, slope.d}, p, records + 1, out.outputs * out.terms);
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
    const int first_year = p.paying_end > 0 ? 0 : p.now;  // that surrender values depend on
    q.fill<living, incomes>(common.basis, p, shares_rates ? first_year : p.now);
    if (leavers) {
      if (!shares_rates) on_surrender.fill<living, incomes>(*leavers->surrender, p, first_year);
      reserves.fill(*leavers, p, shares_rates ? q : on_surrender, q.end);
    }
    const Outputs values = present_values<living, incomes, scope>(common, p, q, reserves);
    if (out.values) {
      write_values(values, p, out);
    } else {
      write_lines(Outputs(values), common, Alike(p), q.of[0][p.now],
                  *out.lines);  // copies, so that these stay in registers
    }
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
  const bool rare =
      product.refunds_premiums || job.basis->per_claim || job.basis->expenses.of_benefit != 0;
  if (product.pays_income())
    return rare ? loop_for<true, Scope::rare>(status) : loop_for<true, Scope::plain>(status);
  if (rare) return loop_for<false, Scope::rare>(status);
  const bool usual = product.bonus_follows_sum && (!job.bonus || job.bonus->even);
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
  value_groups(job, holdings, {out.records, amounts.count, nullptr});
}

void find_lines(const Valuation& job, Holdings cohorts, const Lines& out) {
  value_groups(job, cohorts, {nullptr, nullptr, &out});
}

}  // namespace wp::WP_ISA
