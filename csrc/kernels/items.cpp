// Sorts each policy's steps into the linear items.
#include "kernels/items.hpp"

#include "kernels/lister.hpp"

namespace wp::WP_ISA {
namespace {

// The first of some `items` that lie together.
enum ItemPlace {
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

// Calls visit(item, its place in the table, amounts) for the payments of the steps from j.
template <class Visit>
WP_INLINE void for_items(const Listing& job, const Projected& p, int j, const Years& y,
                         const ItemTable& table, Visit visit) {
  double* const today = table.values + table.place(p.lapse_class, j, 12, 0);
  const auto pay = [&](int item, int month, Vec amount) WP_LAMBDA {
    visit(item, today + (month * item_count + item) * max_lanes, amount);
  };
  const auto on_bonus = [&](int item, int month, Vec unit) WP_LAMBDA {
    pay(item, month, unit * p.sum_assured), pay(item + 1, month, unit * p.bonus);
  };
  const auto benefit = [&](int item, int month, PaymentOf<Vec> paid) WP_LAMBDA {
    pay(guaranteed_item, month, paid.guaranteed);
    on_bonus(item, month, paid.unit);
    pay(floating_item, month, paid.unit * p.sum_assured);
  };
  const auto at_start = [&](int month, Vec share) WP_LAMBDA {
    pay(expense_item, month, share * y.issue);
    if (job.net) on_bonus(declared_items, month, share * y.bonus_cost);
  };
  const auto premiums = [&](int month, Vec share) WP_LAMBDA {
    pay(premium_item, month, share * y.premium);
    pay(expense_item, month, share * y.premium * job.basis->expenses.of_premium);
  };
  const auto upkeep = [&](int month, Vec share) WP_LAMBDA {
    pay(expense_item, month, share * y.upkeep.guaranteed);
    if (job.basis->expenses.of_benefit != 0) on_bonus(upkeep_items, month, share * y.upkeep.unit);
  };
  const auto income = [&](int month, Vec share) WP_LAMBDA {
    benefit(during_items, month, {share * y.income.guaranteed, share * y.income.unit});
  };

  // A first step has dates of its own.
  const auto on_start = [&](auto each) WP_LAMBDA {
    if (j > 0 || p.month == 0) return each(-p.month, splat(1));
    each(0, first_lane(1)), each(-p.month, 1 - first_lane(1));
  };
  const auto on = [&](std::uint8_t number, auto each) WP_LAMBDA {
    if (number == p.start_dates) return on_start(each);
    const Vec first = first_lane(j == 0);
    for (int step = j > 0; step < 2; ++step) {
      const Vec these = step ? 1 - first : first;
      job.dates[number].for_dates(
          step, [&](int month, double share) WP_LAMBDA { each(month, share * these); });
    }
  };
  if (j == 0 || job.net) on_start(at_start);
  if (p.premium_dates == p.start_dates || any(y.premium != 0)) on(p.premium_dates, premiums);
  on(p.upkeep_dates, upkeep);
  if (p.pays_income) on(p.income_dates, income);

  const int end = 12 - p.month;
  if (job.basis->per_claim) pay(expense_item, end, y.claim_expense);
  benefit(during_items, end, y.death), benefit(closing_items, end, y.survival);
  if (job.net) pay(dividend_items, end, y.reserve), pay(dividend_items + 1, end, y.loading);
  if (job.basis->leavers)
    pay(cash_item, end, y.cash.guaranteed), on_bonus(vested_items, end, y.cash.unit);
}

// What one policy's items are worth.
class ItemSums {
 public:
  WP_INLINE ItemSums() {
#pragma GCC unroll 8
    for (Vec& total : totals_) total = splat(0);
  }

  WP_INLINE void add(const Listing& job, const Projected& p, int j, const Years& y,
                     const ItemTable& worth) {
    for_items(job, p, j, y, worth, [&](int item, const double* unit, Vec amounts) WP_LAMBDA {
      totals_[items[item].output] += amounts * load(unit);
    });
  }

  WP_INLINE void write(const Projected& p, const ItemValues& values) const {
#pragma GCC unroll 8
    for (int k = 0; k < linear_outputs; ++k) values.out[k * values.rows + p.row] = sum(totals_[k]);
  }

 private:
  Vec totals_[linear_outputs];
};

}  // namespace

void add_items(const Listing& job, const Projected* policies, int count, ItemTable totals) {
  Lister lister(job);
  for (const Projected* p = policies; p < policies + count; ++p) {
    lister.list(*p, 0, p->years, [&](int j, const Years& y) WP_LAMBDA {
      for_items(job, *p, j, y, totals, [](int, double* total, Vec amounts) WP_LAMBDA {
        store(total, load(total) + amounts);
      });
    });
  }
}

void value_items(const Listing& job, const Projected* policies, int count,
                 const ItemValues& values) {
  Lister lister(job);
  for (const Projected* p = policies; p < policies + count; ++p) {
    ItemSums sums;
    lister.list(*p, 0, p->years,
                [&](int j, const Years& y) WP_LAMBDA { sums.add(job, *p, j, y, values.worth); });
    sums.write(*p, values);
  }
}

}  // namespace wp::WP_ISA
