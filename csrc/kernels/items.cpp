#include "kernels/items.hpp"

#include "kernels/lister.hpp"

namespace wp::WP_ISA {
namespace {

// The first of some `items` that lie together.
enum Place {
  premium_item,
  expense_item,
  upkeep_items,
  declared_items = upkeep_items + 2,
  guaranteed_item = declared_items + 2,
  during_items,
  closing_items = during_items + 2,
  floating_item = closing_items + 2,
  dividend_items,
  cash_item = dividend_items + 2,
  vested_items
};

// Calls visit(item, its place in the table, amounts) for each vector of the policy's payments.
template <class Visit>
WP_INLINE void for_items(const Listing& job, const Projected& p, const Years* years,
                         const ItemTable& table, Visit visit) {
  for (int j = 0; j < p.years; j += lanes) {
    const Years& y = years[j / lanes];
    const auto pay = [&](int item, int month, Vec amount) WP_LAMBDA {
      visit(item, table.place(p.lapse_class, 12 + month, item) + j, amount);
    };
    const auto on_bonus = [&](int item, int month, Vec unit) WP_LAMBDA {
      pay(item, month, unit * p.sum_assured), pay(item + 1, month, unit * p.bonus);
    };
    const auto benefit = [&](int item, int month, PaymentOf<Vec> paid, Vec share) WP_LAMBDA {
      pay(guaranteed_item, month, share * paid.guaranteed);
      on_bonus(item, month, share * paid.unit);
      pay(floating_item, month, share * paid.unit * p.sum_assured);
    };
    // A first step has dates of its own.
    const auto on = [&](std::uint8_t number, auto each) WP_LAMBDA {
      const Instalments& dates = job.dates[number];
      const Vec first = first_lane(j == 0 && dates.month + dates.last > 0);
      for (int step = first[0] == 0; step < 2; ++step) {
        const Vec these = step ? 1 - first : first;
        dates.for_dates(step,
                        [&](int month, double share) WP_LAMBDA { each(month, share * these); });
      }
    };
    on(p.start_dates, [&](int month, Vec share) WP_LAMBDA {
      pay(expense_item, month, share * y.issue);
      if (job.net) on_bonus(declared_items, month, share * y.bonus_cost);
    });
    if (any(y.premium != 0)) {
      on(p.premium_dates, [&](int month, Vec share) WP_LAMBDA {
        pay(premium_item, month, share * y.premium);
        pay(expense_item, month, share * y.premium * job.basis->expenses.of_premium);
      });
    }
    on(p.upkeep_dates, [&](int month, Vec share) WP_LAMBDA {
      pay(expense_item, month, share * y.upkeep.guaranteed);
      if (job.basis->expenses.of_benefit != 0) on_bonus(upkeep_items, month, share * y.upkeep.unit);
    });
    if (p.pays_income) {
      on(p.income_dates,
         [&](int month, Vec share) WP_LAMBDA { benefit(during_items, month, y.income, share); });
    }

    const int end = 12 - p.month;
    pay(expense_item, end, y.claim_expense);
    benefit(during_items, end, y.death, splat(1));
    benefit(closing_items, end, y.survival, splat(1));
    if (job.net) pay(dividend_items, end, y.reserve), pay(dividend_items + 1, end, y.loading);
    if (job.basis->leavers)
      pay(cash_item, end, y.cash.guaranteed), on_bonus(vested_items, end, y.cash.unit);
  }
}

}  // namespace

void add_items(const Listing& job, const Projected* policies, int count, ItemTable totals) {
  Lister lister(job);
  for (const Projected* p = policies; p < policies + count; ++p) {
    for_items(job, *p, lister.list(*p, 0, p->years), totals,
              [&](int, std::size_t place, Vec amounts) WP_LAMBDA {
                store(totals.values + place, load(totals.values + place) + amounts);
              });
  }
}

void value_listed(const Listing& job, const Projected& p, const Years* years,
                  const ItemValues& values) {
  Vec totals[linear_outputs];
#pragma GCC unroll 8
  for (Vec& total : totals) total = splat(0);
  for_items(job, p, years, values.worth, [&](int item, std::size_t place, Vec amounts) WP_LAMBDA {
    totals[items[item].output] += amounts * load(values.worth.values + place);
  });
#pragma GCC unroll 8
  for (int k = 0; k < linear_outputs; ++k) values.out[k * values.rows + p.row] = sum(totals[k]);
}

void value_items(const Listing& job, const Projected* policies, int count,
                 const ItemValues& values) {
  Lister lister(job);
  for (const Projected* p = policies; p < policies + count; ++p)
    value_listed(job, *p, lister.list(*p, 0, p->years), values);
}

}  // namespace wp::WP_ISA
