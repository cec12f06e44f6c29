#include "valuation/cash_flows.hpp"

#include <algorithm>

#include "runtime/require.hpp"
#include "valuation/forms.hpp"

namespace wp {
namespace {

constexpr std::size_t table_size = flow_years * flow_count;

std::vector<double> total_by_cell(const Cells& cells, const double* amount, const double* count) {
  std::vector<double> totals(cells.size());
  for (std::size_t i = 0; amount && i < cells.index.size(); ++i) {
    totals[cells.index[i]] += amount[i] * (count ? count[i] : 1);
  }
  return totals;
}

}  // namespace

std::vector<double> cash_flows(const Cells& cells, const Amounts& amounts, const Basis& basis,
                               const Bonus& bonus, bool after_premium, bool discounted,
                               const Execution& execution) {
  const Valuer valuer(cells, basis, bonus, {.recursion = true}, execution);
  const Curve no_interest({0.0});
  const Curve& curve = discounted ? basis.curve : no_interest;
  const View view{.after_premium = after_premium};

  const auto sum_assured = total_by_cell(cells, amounts.sum_assured, amounts.count);
  const auto attaching = total_by_cell(cells, amounts.bonus, amounts.count);
  const auto premium = total_by_cell(cells, amounts.premium, amounts.count);
  const auto debt = total_by_cell(cells, amounts.debt, amounts.count);
  auto policies = total_by_cell(cells, amounts.count, nullptr);
  for (std::size_t i = 0; !amounts.count && i < cells.index.size(); ++i) ++policies[cells.index[i]];

  const auto add = [&](Part part, std::size_t begin, std::size_t end, double* flows) {
    Valuer::Cursor cursor(valuer, view, curve, part);
    cursor.for_runs(begin, end, [&](std::size_t c, const Run& run, const Lapsing& lapsing) {
      const Amounts totals{&sum_assured[c], &attaching[c], &premium[c], &debt[c], &policies[c]};
      WP_DISPATCH(add_flows)(run, lapsing, totals, flows);
    });
  };

  std::vector<double> by_block(block_count(cells.size(), cell_block) * table_size);
  for_blocks(cells.size(), cell_block, execution, [&](std::size_t begin, std::size_t end) {
    double* const flows = &by_block[begin / cell_block * table_size];
    add(Part::late, begin, end, flows);

    // The early part of future policy year j falls in year j, a row sooner than its late part.
    if (std::any_of(&cells.fraction[begin], &cells.fraction[end - 1] + 1,
                    [](double fraction) { return fraction > 0; })) {
      std::vector<double> early(table_size);
      add(Part::early, begin, end, early.data());
      for (std::size_t k = 2 * flow_count; k < table_size; ++k) flows[k - flow_count] += early[k];
    }

    for (std::size_t c = begin; c < end; ++c) {
      const Form initial = initial_expenses(basis.expenses, cells, c, view);
      flows[flow_count + expense_flow] += initial.of_sum * sum_assured[c] +
                                          initial.of_premium * premium[c] +
                                          initial.of_policy * policies[c];
    }
  });

  std::vector<double> flows(table_size);
  for (std::size_t k = 0; k < by_block.size(); ++k) flows[k % table_size] += by_block[k];
  for (std::size_t row = 0; row < table_size; row += flow_count) {
    flows[row + expense_flow] += basis.expenses.of_premium * flows[row + premium_flow];
  }
  require(all_within(flows, -1e308, 1e308), not_finite);
  return flows;
}

}  // namespace wp
