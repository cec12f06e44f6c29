// The payments that are linear in a scenario's bonus. Totals serve for these, not policies.
#pragma once

#include <array>

#include "projection/runoff.hpp"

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

inline constexpr std::array<Item, 17> items = {{
    {premiums_output, level_count, false},
    {expenses_output, level_count, false},
    {expenses_output, during_level, false},
    {expenses_output, during_level + 1, false},
    {declared_output, declared_level, false},
    {declared_output, declared_level + 1, false},
    {guaranteed_output, level_count, false},
    {bonus_output, during_level, false},
    {bonus_output, during_level + 1, false},
    {bonus_output, closing_level, false},
    {bonus_output, closing_level + 1, false},
    {floating_output, floating_level, false},
    {dividends_output, interest_dividend, false},
    {dividends_output, loading_dividend, false},
    {guaranteed_output, level_count, true},
    {bonus_output, vested_level, true},
    {bonus_output, vested_level + 1, true},
}};

// A step's payments fall from 12 months before the year in which it ends, to that year's end.
inline constexpr int window = 25;

// Tables of items are [step][LapseClass][month of the window][Item].
std::size_t table_size(const Runoff& runoff);

// Fills such a table with the run-off's payments.
void total_items(const Runoff& runoff, double* totals, const Execution& execution);

// Writes out[LinearOutput][row] for one policy, given a table of what a unit of each item is worth.
void value_items(const Runoff& runoff, const Projected& policy, const PolicyYear* years,
                 const double* worth, double* out);

}  // namespace wp
