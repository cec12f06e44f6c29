#include "valuation/value.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t singly_block = 1 << 13;

// The force of inflation of the expenses that are for each policy, if they have but one.
std::optional<double> inflation_of(const Assumptions& basis) {
  const Inflated *const yearly = basis.per_policy, *const claim = basis.per_claim;
  if (yearly && claim && yearly->force != claim->force) return {};
  return yearly ? yearly->force : claim ? claim->force : 0;
}

std::vector<Pooling> pooling_of(const CellList& cells, bool part_years) {
  std::vector<Pooling> pooling;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const Contract& contract = cells.contract(c);
    const bool simple =
        contract.status == Status::single_life && !cells.products[contract.product]->pays_income();
    pooling.push_back(contract.debt_term > 0 ? Pooling::none
                      : part_years && simple ? Pooling::by_instalment
                                             : Pooling::anniversaries_only);
  }
  return pooling;
}

}  // namespace

Sharing sharing_on(const Basis& basis, const FutureBonus& bonus, const Method& method) {
  const bool simple = bonus.vesting != Vesting::continuous && inflation_of(basis.assumptions);
  const bool part_years =
      basis.curve.flat() && !basis.net.continuous && (method.net_premium || simple);
  return {part_years, part_years && !method.net_premium ? basis.memory() : max_years};
}

Layout::Layout(std::shared_ptr<const Cells> cells, const Amounts& money, Sharing allowed)
    : book(std::move(cells)),
      amounts(money),
      merged(MergedCells::by_attained_age(*book, allowed.memory)),
      cohorts(*book, merged, pooling_of(merged, allowed.part_years)) {
  if (cohorts.left_out_count == 0) return;
  std::vector<std::int32_t> next(merged.size() + 1);
  const auto cell_of = [&](std::size_t i) { return merged.place[book->index[i]]; };
  for (std::size_t i = 0; i < book->policies(); ++i) {
    next[cell_of(i) + 1] += cohorts.index[i] == Cohorts::left_out;
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  singly = Buffer<Holding>(cohorts.left_out_count);
  place = Buffer<std::int32_t>(book->policies());
  for (std::size_t i = 0; i < book->policies(); ++i) {
    place[i] = cohorts.index[i] == Cohorts::left_out ? next[cell_of(i)]++ : -1;
    if (place[i] < 0) continue;
    singly[place[i]] = {amount(amounts.sum_assured, i),
                        amount(amounts.bonus, i),
                        amount(amounts.premium, i),
                        book->fraction(i),
                        cell_of(i),
                        static_cast<std::int32_t>(i)};
  }
}

int output_count(const Method& method) { return method.net_premium ? most_outputs : premiums + 1; }

Valuation valuation_of(const Cells& book, const CellList& cells, const Basis& basis,
                       const FutureBonus& bonus, const Method& method) {
  require(within(method.zillmer, 0, 1), "a Zillmer allowance is not between 0 and 1");
  require(method.cap_premiums >= 0 && method.cap_premiums <= max_age, "a cap is out of range");
  basis.check_ages(book, !method.net_premium);
  if (method.net_premium) return {cells.view(), &basis.net, nullptr, method};
  return {cells.view(), &basis.assumptions, &bonus, method};
}

void value_singly(const Layout& layout, const Valuation& job, double* values,
                  const Execution& execution) {
  const int outputs = output_count(job.method);
  const auto kernel = WP_DISPATCH(value_policies);
  for_blocks(layout.singly.size(), singly_block, execution,
             [&](std::size_t begin, std::size_t end) {
               kernel(job, &layout.singly[begin], static_cast<int>(end - begin), outputs,
                      layout.amounts.debt, values + begin * (outputs - 1));
             });
}

void value_book(const Layout& layout, const Valuation& job, const double* values, int outputs,
                double* results, const Execution& execution) {
  const std::size_t policies = layout.book->policies();
  if (layout.singly.size() < policies) {
    const auto exactly = [&](const Cohort* dates, int count, double* factors, double* lived) {
      WP_DISPATCH(value_cohorts)(job, dates, count, outputs, factors, lived);
    };
    const Interpolation line{
        outputs, std::min<int>(outputs, net_premium), 2,
        false,   job.basis->interest->force[0],       inflation_of(*job.basis).value_or(0)};
    PartYear::fit(layout.cohorts, line, exactly, execution)
        ->apply(*layout.book, layout.cohorts, layout.amounts, results, execution);
  }

  const int width = output_count(job.method) - 1;
  for_blocks(layout.place.size(), 1 << 16, execution, [&](std::size_t begin, std::size_t end) {
    const std::int32_t* const place = layout.place.data();
    double fault = 0;
    for (std::size_t i = begin; i < end; ++i) {
      __builtin_prefetch(values +
                         std::ptrdiff_t{std::max(place[std::min(i + 32, end - 1)], 0)} * width);
      if (place[i] < 0) continue;
      const double* const own = values + std::ptrdiff_t{place[i]} * width;
      const auto of = [own](int output) { return own[output - 1]; };
      const double count = amount(layout.amounts.count, i, 1);
      results[i] =
          count * (of(guaranteed_benefits) + of(future_bonuses) + of(expenses) - of(premiums));
      fault += results[i] * 0;
      for (int k = 1; k < outputs; ++k) results[k * policies + i] = count * of(k);
    }
    require(fault == 0, not_finite);
  });
}

}  // namespace wp
