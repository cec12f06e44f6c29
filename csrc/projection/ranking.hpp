// Puts a block's scenarios in an order in which neighbours earn alike. No figure depends on how
// well that is done, but the speed does.
#pragma once

#include "projection/scenario_rows.hpp"

namespace wp {

// The fund's price in each scenario, so many years from today: at most `years`.
using Prices = std::function<const double*(int)>;

// The scenario at each place, in whole groups; the number of scenarios stands for none.
// Antithetic partners are half of the places apart. Other scenarios keep their scramble.
std::vector<std::int32_t> ranking(const Prices& prices, int years, int scenarios, bool antithetic);

}  // namespace wp
