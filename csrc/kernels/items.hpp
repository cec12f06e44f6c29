// The payments that are linear in a scenario's bonus. Totals serve for these, not policies.
#pragma once

#include "kernels/policy_years.hpp"

namespace wp {

enum LinearOutput {
  premiums_output,
  expenses_output,
  declared_output,  // the cost of reversionary bonus
  guaranteed_output,
  bonus_output,
  dividends_output,
  floating_output,  // part of the bonus
  linear_outputs
};

struct Item {
  LinearOutput output;
  int level;    // that multiplies it; level_count stands for 1
  bool leaves;  // whether it goes to leavers
};

inline constexpr int item_count = 17;
inline constexpr Item items[item_count] = {
    {premiums_output, level_count, false},        {expenses_output, level_count, false},
    {expenses_output, during_level, false},       {expenses_output, during_level + 1, false},
    {declared_output, declared_level, false},     {declared_output, declared_level + 1, false},
    {guaranteed_output, level_count, false},      {bonus_output, during_level, false},
    {bonus_output, during_level + 1, false},      {bonus_output, closing_level, false},
    {bonus_output, closing_level + 1, false},     {floating_output, floating_level, false},
    {dividends_output, interest_dividend, false}, {dividends_output, loading_dividend, false},
    {guaranteed_output, level_count, true},       {bonus_output, vested_level, true},
    {bonus_output, vested_level + 1, true},
};

// A step's payments fall from 12 months before the year in which it ends, to that year's end.
inline constexpr int window = 25;

// Tables of items are [LapseClass][set of max_lanes steps][month of the window][Item][step].
struct ItemTable {
  [[gnu::always_inline]] std::size_t place(std::size_t lapse_class, int step, int month,
                                           int item) const {
    const std::size_t set = lapse_class * sets + unsigned(step) / max_lanes;
    return ((set * window + month) * item_count + item) * max_lanes + unsigned(step) % max_lanes;
  }

  int sets;
  double* values;
};

// Adds the policies' payments to the `totals`.
WP_KERNEL(void add_items(const Listing& job, const Projected* policies, int count,
                         ItemTable totals));

// What a unit of each item is `worth`, and where the policies' values go.
struct ItemValues {
  ItemTable worth;
  double* out;  // [LinearOutput][row]
  std::size_t rows;
};

WP_KERNEL(void value_items(const Listing& job, const Projected* policies, int count,
                           const ItemValues& values));

}  // namespace wp
