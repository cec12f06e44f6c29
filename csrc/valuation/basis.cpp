#include "valuation/basis.hpp"

#include <cmath>

#include "runtime/require.hpp"

namespace wp {

Curve::Step::Step(double rate) : force(std::log1p(rate)) {
  for (int k = 0; k <= 12; ++k) by_month[k] = std::exp(-force * k / 12);
}

Curve::Curve(const std::vector<double>& forward_rates) : flat(forward_rates.size() == 1) {
  require(!forward_rates.empty() && all_within(forward_rates, -0.5, 1),
          "a rate of interest is missing, or not between -0.5 and 1");
  double discount = 1;
  for (std::size_t j = 0; j < row_length; ++j) {
    years.push_back(j < forward_rates.size() ? Step(forward_rates[j]) : years.back());
    years[j].discount = discount;
    discount *= years[j].by_month[12];
  }
}

void Expenses::check() const {
  const double amounts[] = {initial,    initial_of_premium, initial_of_sum_assured,
                            per_policy, of_premium,         of_benefit,
                            per_claim};
  require(all_within(amounts, 0, 1e15), "an expense is negative or not finite");
  require(within(inflation, -0.5, 1) && within(claim_inflation, -0.5, 1),
          "a rate of inflation is not between -0.5 and 1");
}

Lapses::Lapses(const std::vector<double>& rates, std::shared_ptr<const Basis> surrender_basis,
               const std::vector<double>& shares, double zillmer_allowance)
    : surrender(std::move(surrender_basis)), zillmer(zillmer_allowance) {
  require(!rates.empty() && all_within(rates, 0, 1), "a lapse rate is not between 0 and 1");
  require(!shares.empty() && all_within(shares, 0, 1), "a surrender share is not between 0 and 1");
  require(within(zillmer, 0, 1), "a Zillmer allowance is not between 0 and 1");
  for (int t = 0; t < 2 * row_length; ++t) {
    rate.push_back(by_year(rates, t));
    if (surrender) paid.push_back(rate[t] * by_year(shares, t));
  }
}

bool Lapses::improve() const { return surrender && improves(surrender->tables); }

Basis::Basis(Tables mortality, Curve interest, Expenses costs, bool is_continuous, Lapses leavers)
    : tables(std::move(mortality)),
      curve(std::move(interest)),
      expenses(costs),
      continuous(is_continuous),
      lapses(std::move(leavers)) {
  expenses.check();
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
