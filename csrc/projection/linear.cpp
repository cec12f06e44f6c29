#include "projection/linear.hpp"

namespace wp {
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

// Calls visit(item, its place in a table, amount) for each of the policy's payments.
template <class Visit>
[[gnu::always_inline]] inline void for_items(const Runoff& runoff, const Projected& p,
                                             const PolicyYear* years, Visit visit) {
  for (int j = 0; j < p.years; ++j) {
    const PolicyYear& y = years[j];
    const std::size_t today = (j * runoff.lapse_classes.size() + p.lapse_class) * window + 12;
    const auto pay = [&](int item, int month, double amount) {
      visit(item, (today + month) * items.size() + item, amount);
    };
    const auto pair = [&](int item, int month, double unit) {
      if (unit != 0) pay(item, month, unit * p.sum_assured), pay(item + 1, month, unit * p.bonus);
    };
    const auto benefit = [&](int item, int month, Payment paid, double share) {
      pay(guaranteed_item, month, share * paid.guaranteed);
      pair(item, month, share * paid.unit);
      pay(floating_item, month, share * paid.unit * p.sum_assured);
    };
    const auto on = [&](std::uint8_t dates, bool any, auto each) {
      if (any) runoff.dates[dates].for_dates(j, each);
    };
    on(p.start_dates, y.issue != 0 || y.bonus_cost != 0, [&](int month, double) {
      pay(expense_item, month, y.issue);
      pair(declared_items, month, y.bonus_cost);
    });
    on(p.premium_dates, y.premium != 0, [&](int month, double share) {
      pay(premium_item, month, share * y.premium);
      pay(expense_item, month, share * y.premium * runoff.of_premium());
    });
    on(p.upkeep_dates, true, [&](int month, double share) {
      pay(expense_item, month, share * y.upkeep.guaranteed);
      pair(upkeep_items, month, share * y.upkeep.unit);
    });
    on(p.income_dates, p.pays_income,
       [&](int month, double share) { benefit(during_items, month, y.income, share); });

    const int end = 12 - p.month;
    pay(expense_item, end, y.claim_expense);
    benefit(during_items, end, y.death, 1);
    benefit(closing_items, end, y.survival, 1);
    pay(dividend_items, end, y.reserve), pay(dividend_items + 1, end, y.loading);
    pay(cash_item, end, y.cash.guaranteed);
    pair(vested_items, end, y.cash.unit);
  }
}

}  // namespace

std::size_t table_size(const Runoff& runoff) {
  return runoff.years * runoff.lapse_classes.size() * window * items.size();
}

// The table is too large for each block to have its own, so one thread fills it.
void total_items(const Runoff& runoff, double* totals, const Execution& execution) {
  std::fill_n(totals, table_size(runoff), 0.0);
  Listed listed;
  for_blocks(runoff.policies.size(), 128, {1, execution.poll},
             [&](std::size_t begin, std::size_t end) {
               const auto some = std::span(runoff.policies).subspan(begin, end - begin);
               runoff.list(some, 0, max_years, listed);
               for (std::size_t k = 0; k < some.size(); ++k) {
                 for_items(runoff, some[k], listed.of(k),
                           [&](int, std::size_t place, double amount) { totals[place] += amount; });
               }
             });
}

void value_items(const Runoff& runoff, const Projected& policy, const PolicyYear* years,
                 const double* worth, double* out) {
  double values[linear_outputs] = {};
  for_items(runoff, policy, years, [&](int item, std::size_t place, double amount) {
    values[items[item].output] += amount * worth[place];
  });
  for (int k = 0; k < linear_outputs; ++k) out[k * runoff.today.size() + policy.row] = values[k];
}

}  // namespace wp
