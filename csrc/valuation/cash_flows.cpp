#include "valuation/cash_flows.hpp"

#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t cohort_block = 1 << 12;

std::vector<double> totals_by_cohort(const Cohorts& cohorts, const Amounts& amounts) {
  std::vector<double> totals(cohorts.size() * amount_count);
  for (std::size_t i = 0; i < cohorts.index.size(); ++i) {
    double* const own = &totals[std::size_t(cohorts.index[i]) * amount_count];
    const double count = amount(amounts.count, i, 1);
    own[of_sum] += count * amount(amounts.sum_assured, i);
    own[of_bonus] += count * amount(amounts.bonus, i);
    own[of_premium] += count * amount(amounts.premium, i);
    own[of_policy] += count;
    own[of_debt] += count * amount(amounts.debt, i);
  }
  return totals;
}

}  // namespace

FlowTable cash_flows(const Cells& book, const Cohorts& cohorts, const Amounts& amounts,
                     const Basis& basis, const FutureBonus& bonus, const FlowRequest& request,
                     const Execution& execution) {
  Valuation job = valuation_of(book, book, basis, bonus, {.after_premium = request.after_premium});
  const Curve curve(request.discounted ? basis.curve.forward : std::vector{0.0},
                    request.month.value_or(Curve::every_month));
  Assumptions assumptions = basis.assumptions;
  assumptions.interest = &curve.interest;
  job.basis = &assumptions;

  const std::vector<double> totals = totals_by_cohort(cohorts, amounts);
  FlowTable flows{request.month.has_value(), request.month.value_or(12) == 12};
  std::vector<FlowTable> by_block(block_count(cohorts.size(), cohort_block), flows);
  for_blocks(cohorts.size(), cohort_block, execution, [&](std::size_t begin, std::size_t end) {
    WP_DISPATCH(add_flows)(job, &cohorts.cohorts[begin], static_cast<int>(end - begin),
                           &totals[begin * amount_count], by_block[begin / cohort_block]);
  });
  for (int flow = 0; flow < flow_count; ++flow) {
    for (const FlowTable& block : by_block) {
      flows.today[flow] += block.today[flow];
      for (int j = 0; j < row_length; ++j) flows.future[flow][j] += block.future[flow][j];
    }
    require(all_within(flows.future[flow], -1e308, 1e308), not_finite);
  }
  return flows;
}

}  // namespace wp
