// What the projection's kernels share. They have scenarios in the lanes.
//
// All money is for the whole of a row, before any lapses, and is discounted to the valuation date
// at the risk-free rates. So a scenario supplies only the random parts of growth and of discount,
// which are read at the nearest month.
#pragma once

#include "book/contract.hpp"

namespace wp {

// The months of a policy year in which one sort of payment falls, for the policies that are `month`
// past their anniversary. It meets the random part of growth in equal shares on those dates.
struct Instalments {
  // Calls visit(months from the start of the year in which the step ends, the share paid then).
  template <class Visit>
  [[gnu::always_inline]] void for_dates(int step, Visit visit) const {
    const int from = step > 0 ? first : first_to_come;
    if (from > last) return visit(0, 1.0);
    if (from == last) return visit(from - month, 1.0);
    const double share = 1.0 / ((last - from) / every + 1);
    for (int m = from; m <= last; m += every) visit(m - month, share);
  }

  int month, first, last, every, first_to_come;
};

// One row of the book.
struct Projected {
  std::uint8_t years, month;  // its steps; and the nearest whole months since its anniversary
  // Which of the run-off's Instalments these follow.
  std::uint8_t start_dates, premium_dates, upkeep_dates, income_dates;
  std::uint16_t lapse_class;
  bool with_profits, for_life, matures, can_lapse, shares_on_surrender, pays_income;
  double sum_assured, bonus;
  double premium, debt, count, fraction;  // a PlainStep needs nothing from here on
  double opening;       // its asset share, once today's guaranteed benefits are paid
  double due_unit;      // what a floating bonus of 1 adds to those
  double first_charge;  // the share of that which is charged for guarantees in the first step
  double annuity_rate;  // its guaranteed yearly income for each 1 of cash at maturity; or 0
  std::int32_t cell, row, annuity;  // the last is its row among a Path's annuities

  // Whether it has results that are not linear.
  [[gnu::always_inline]] bool varies() const { return with_profits || annuity_rate > 0; }
  // Whether anything is paid within its steps.
  [[gnu::always_inline]] bool has_instalments() const {
    return premium_dates != start_dates || upkeep_dates != start_dates ||
           income_dates != start_dates;
  }
};

template <class T>
struct PaymentOf {
  T guaranteed;
  T unit;  // what 1 more of bonus adds
};
using Payment = PaymentOf<double>;

// A step, which runs to a policy's next anniversary; or a vector of steps.
//
// The expenses of issue and the cost of bonus fall at its start; premiums, upkeep and income on
// their own dates; and the rest at its end.
template <class T>
struct alignas(64) YearOf {
  // A PlainStep needs just the first cache line, which ends with the guaranteed upkeep.
  T issue, premium, claim_expense;
  PaymentOf<T> death;
  // Terminal bonus is aim * payout * fund, less the threshold. For a death, `aim` is the share who
  // die, and the threshold their benefit. `rising` is what this year's declaration adds to that, if
  // it is made again every year.
  T aim;
  T unusual;  // above 0 if it has a survival benefit, upkeep on its bonus, or `spends`
  PaymentOf<T> upkeep;

  PaymentOf<T> threshold;
  T rising;
  T bonus_cost;  // of declaring 1
  PaymentOf<T> income, survival;
  PaymentOf<T> cash;     // if all the survivors left
  T reserve, loading;    // what dividends are paid on
  T in_force, discount;  // at its start; to its end
  // 1 if the estate pays what the asset share cannot, as it goes. That is so for a policy with no
  // term once its outgo has overtaken its premiums: until then, they are still repaying any
  // deficit.
  T spends;
};
using PolicyYear = YearOf<double>;

// What the fund takes from its policies, or gives them, beside the basis.
struct Deductions {
  double transfer;  // to shareholders, for each 1 to policyholders
  double relief;    // the tax saved on expenses
  double charge;    // for guarantees, each year
};

// The bonus that a scenario has added. Where there are two, the first is for a unit of sum assured,
// and the second for one of attaching bonus.
enum Level {
  during_level,                      // for deaths, incomes and expenses
  closing_level = during_level + 2,  // for survivors
  vested_level = closing_level + 2,  // for leavers
  declared_level = vested_level + 2,
  latest_level = declared_level + 2,  // what the year's declaration adds, now or at the next step
  interest_dividend = latest_level + 2,
  loading_dividend,
  floating_level,  // the part of the first two that has not vested
  level_count
};

inline constexpr int widest_block = 4096;  // in scenarios

// Scenario s belongs to scramble s % scrambles, if the scenarios have such.
inline constexpr int scrambles = 8;

// Sums over scenarios, discounted, for one policy.
struct PolicySums {
  double terminal;
  double squares;  // of its cost of guarantees in each scenario, or each antithetic pair
  double costs[scrambles];
  double options;
};

}  // namespace wp
