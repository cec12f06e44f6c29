#include "projection/guarantees.hpp"

#include <cmath>
#include <numeric>

#include "projection/replay.hpp"
#include "runtime/require.hpp"

namespace wp {

void guarantee_costs(const Runoff& runoff, const YearlyScenarios& scenarios, double on_sum,
                     double on_bonus, double* out, const Execution& execution) {
  const std::size_t years = runoff.years, rows = runoff.today.size(),
                    classes = runoff.lapse_classes.size();
  require(scenarios.years >= years, "the scenarios have too few years");
  require(runoff.policies.size() == rows, "a policy on its maturity date has no year to project");

  std::vector<double> levels(years * level_count), payout(years, 1), leaving = runoff.lapse_rates();
  std::vector<double> staying(leaving.size() + classes, 1);
  Added added;
  for (std::size_t j = 0; j < years; ++j) {
    added.declare(on_sum, on_bonus);
    for (const int pair : {during_level, closing_level, vested_level}) {
      levels[j * level_count + pair] = added.on_sum,
                               levels[j * level_count + pair + 1] = added.on_bonus;
    }
  }
  for (std::size_t k = 0; k < leaving.size(); ++k) {
    leaving[k] = staying[k] * std::max(leaving[k], 0.0);
    staying[k + classes] = staying[k] - leaving[k];
  }

  const int points = runoff.is_yearly() ? 1 : 12;
  std::vector<PolicySums> sums(rows);
  for (std::size_t i = 0; i < rows; ++i) out[i] = 0;
  for (std::size_t first = 0; first < scenarios.count; first += 1024) {
    const std::size_t n = std::min<std::size_t>(1024, scenarios.count - first);
    std::vector<double> index(((years + 1) * points + 1) * n, 1), units = index, deflator = index;
    for (std::size_t at = (points + 1) * n; at < index.size(); ++at) {
      const std::size_t year = (at / n - 1) / points - 1,
                        own = (first + at % n) * scenarios.years + year;
      const double safe = 1 + by_year(runoff.terms.basis->curve.forward, year);
      const double discount = scenarios.discount[own] / (year ? scenarios.discount[own - 1] : 1);
      index[at] = index[at - n] * std::pow((1 + scenarios.returns[own]) / safe, 1.0 / points);
      deflator[at] = deflator[at - n] * std::pow(discount * safe, 1.0 / points);
      units[at] = 1 / index[at];
    }
    const Path path{int(n),
                    false,
                    points,
                    {index.data(), n},
                    {units.data(), n},
                    {deflator.data(), n},
                    {levels.data(), 1},
                    {payout.data(), 1},
                    1,
                    {staying.data(), 1},
                    {leaving.data(), 1},
                    {},
                    0};
    replay(runoff, path, sums.data(), execution);
    for (std::size_t i = 0; i < rows; ++i)
      out[i] += std::reduce(sums[i].costs, sums[i].costs + scrambles) / scenarios.count;
  }
  for (const Projected& p : runoff.policies)
    out[p.row] += p.with_profits * runoff.today[p.row].spent;
}

}  // namespace wp
