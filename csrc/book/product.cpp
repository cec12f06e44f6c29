#include "book/product.hpp"

#include <algorithm>

#include "runtime/require.hpp"

namespace wp {

std::shared_ptr<Product> make_product(std::span<const double> multiples, bool surrenders_with_term,
                                      bool surrenders_for_life) {
  require(
      multiples.size() == event_count * multiple_count * max_years && all_within(multiples, 0, 1e6),
      "a product's multiples are too few or too many, or out of range");
  auto product = std::make_shared<Product>();
  product->surrenders_with_term = surrenders_with_term;
  product->surrenders_for_life = surrenders_for_life;
  const double* given = multiples.data();
  product->bonus_follows_sum = true;
  int incomes = 0;
  for (int event = 0; event < event_count; ++event) {
    int& first_year = product->first_year[event] = max_years;
    for (int unit = 0; unit < multiple_count; ++unit, given += max_years) {
      for (int t = 0; t < max_years; ++t) {
        product->multiple[event][unit][t] = given[t];
        if (t > 0 && given[t] != given[t - 1]) {
          product->level_from = std::max(product->level_from, t);
          product->has_uneven_income |= event >= in_advance;
        }
        if (given[t] == 0) continue;
        first_year = std::min(first_year, t);
        product->refunds_premiums |= unit == of_premium;
      }
    }
    const ByYear* const rows = product->multiple[event];
    product->bonus_follows_sum &= std::ranges::equal(rows[of_sum], rows[of_bonus]);
    incomes += event >= in_advance && first_year < max_years;
  }
  product->has_uneven_income |= incomes > 1 || product->level_income(of_premium) != 0;
  return product;
}

}  // namespace wp
