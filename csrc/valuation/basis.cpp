#include "valuation/basis.hpp"

#include <cmath>

#include "runtime/require.hpp"

namespace wp {

Curve::Curve(const std::vector<double>& forward_rates)
    : years(row_length), flat(forward_rates.size() == 1) {
  require(!forward_rates.empty() && all_within(forward_rates, -0.5, 1),
          "a rate of interest is missing, or not between -0.5 and 1");
  double discount = 1;
  for (std::size_t j = 0; j < years.size(); ++j) {
    Step& year = years[j];
    if (j < forward_rates.size()) {
      year.force = std::log1p(forward_rates[j]);
      for (int k = 0; k <= 12; ++k) year.by_month[k] = std::exp(-year.force * k / 12);
    } else {
      year = years[j - 1];
    }
    year.discount = discount;
    discount *= year.by_month[12];
  }
}

Lapses::Lapses(const std::vector<double>& rates, std::shared_ptr<const Basis> surrender_basis,
               const std::vector<double>& shares, double zillmer_allowance)
    : surrender(std::move(surrender_basis)), zillmer(zillmer_allowance) {
  require(!rates.empty() && all_within(rates, 0, 1), "a lapse rate is not between 0 and 1");
  require(!shares.empty() && all_within(shares, 0, 1), "a surrender share is not between 0 and 1");
  require(within(zillmer, 0, 1), "a Zillmer allowance is not between 0 and 1");
  require(!surrender || (surrender->curve.flat && surrender->lapses.rate.empty()),
          "a surrender basis needs flat interest and no lapses");
  for (int t = 0; t < 2 * row_length; ++t) {
    rate.push_back(by_year(rates, t));
    if (surrender) paid.push_back(rate[t] * by_year(shares, t));
  }
}

Basis::Basis(Tables mortality, Curve interest, Expenses costs, bool is_continuous, Lapses leavers)
    : tables(std::move(mortality)),
      curve(std::move(interest)),
      expenses(costs),
      continuous(is_continuous),
      lapses(std::move(leavers)) {
  const double amounts[] = {costs.initial,    costs.initial_of_premium, costs.initial_of_sum_assured,
                            costs.per_policy, costs.of_premium,         costs.of_benefit,
                            costs.per_claim};
  require(all_within(amounts, 0, 1e15), "an expense is negative or not finite");
  require(within(costs.inflation, -0.5, 1) && within(costs.claim_inflation, -0.5, 1),
          "a rate of inflation is not between -0.5 and 1");
}

Bonus::Bonus(std::vector<double> sum_rates, std::vector<double> bonus_rates,
             std::vector<double> floating_rates, Vesting when)
    : on_sum(std::move(sum_rates)),
      on_bonus(std::move(bonus_rates)),
      floating(std::move(floating_rates)),
      vesting(when) {
  require(!on_sum.empty() && !on_bonus.empty() && !floating.empty(), "a bonus scale is empty");
  require(all_within(on_sum, -1, 1) && all_within(on_bonus, -1, 1) && all_within(floating, -1, 10),
          "a bonus rate is out of range");
}

}  // namespace wp
