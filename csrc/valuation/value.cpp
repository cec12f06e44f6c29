#include "valuation/value.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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

PartYear factors_of(const Layout& layout, const Valuation& job, int outputs,
                    const Execution& execution) {
  const auto exactly = [&](const Cohort* dates, int count, double* factors, double* lived) {
    WP_DISPATCH(value_cohorts)(job, dates, count, outputs, factors, lived);
  };
  const Interpolation line{outputs, std::min<int>(outputs, net_premium), 2,
                           job.basis->interest->force[0], inflation_of(*job.basis).value_or(0)};
  return *PartYear::fit(layout.cohorts, line, exactly, execution);
}

}  // namespace

Sharing sharing_on(const Basis& basis, const FutureBonus& bonus, const Method& method) {
  const bool simple = bonus.vesting != Vesting::continuous && inflation_of(basis.assumptions);
  const bool part_years =
      basis.curve.flat() && !basis.net.continuous && (method.net_premium || simple);
  return {part_years, method.net_premium ? max_years : basis.memory()};
}

Layout::Layout(std::shared_ptr<const Cells> cells, const Amounts& money, Sharing allowed)
    : book(std::move(cells)),
      amounts(money),
      merged(MergedCells::by_attained_age(*book, allowed.memory)),
      cohorts(*book, merged, pooling_of(merged, allowed.part_years)) {
  if (cohorts.left_out_count == 0) return;
  start.resize(merged.size() + 1);
  place = Buffer<std::int32_t>(book->policies());
  const auto cell_of = [&](std::size_t i) { return merged.place[book->index[i]]; };
  for (std::size_t i = 0; i < book->policies(); ++i) {
    place[i] = cohorts.index[i] == Cohorts::left_out ? start[cell_of(i) + 1]++ : 0;
  }
  std::partial_sum(start.begin(), start.end(), start.begin());
  singly = Buffer<Holding>(cohorts.left_out_count + max_lanes);
  std::fill_n(&singly[cohorts.left_out_count], max_lanes, Holding{});
  for (std::size_t i = 0; i < book->policies(); ++i) {
    if (cohorts.index[i] != Cohorts::left_out) continue;
    singly[place[i] += start[cell_of(i)]] = {
        amount(amounts.sum_assured, i), amount(amounts.bonus, i),
        amount(amounts.premium, i),     book->fraction(i),
        static_cast<std::int32_t>(i),   0};
  }
  for (std::size_t cell = 0; cell < merged.size(); ++cell) {
    const int frequency = std::max<int>(merged.contract(cell).frequency, 1);
    for (int k = start[cell]; k < start[cell + 1]; ++k) {
      singly[k].instalments_paid = instalments_paid(singly[k].fraction, frequency);
    }
  }
}

int output_count(const Method& method) { return method.net_premium ? most_outputs : premiums + 1; }

Valuation valuation_of(const Cells& book, const CellList& cells, const Basis& basis,
                       const FutureBonus& bonus, const Method& method) {
  require(within(method.zillmer, 0, 1), "a Zillmer allowance is not between 0 and 1");
  require(method.cap_premiums >= 0 && method.cap_premiums <= max_age, "a cap is out of range");
  basis.check_ages(book, !method.net_premium);
  if (method.net_premium) return {cells.view(), &basis.net, nullptr, method};
  return {cells.view(), &basis.assumptions, &bonus, method, basis.folded_curve()};
}

void value_reserves(const Layout& layout, const Valuation& job, const Figures& out,
                    const Execution& execution) {
  if (layout.cohorts.size() > 0) {
    const PartYear factors = factors_of(layout, job, 1, execution);
    stream_policies(factors.stream(*layout.book, layout.cohorts, layout.amounts),
                    layout.book->policies(), out.reserves, execution);
  }
  const auto kernel = WP_DISPATCH(value_policies);
  const Holdings holdings{layout.singly.data(), layout.start.data()};
  // A block has the cells that start in it.
  const auto cell_from = [&](std::size_t k) {
    return static_cast<int>(std::ranges::lower_bound(layout.start, std::int32_t(k)) -
                            layout.start.begin());
  };
  for_blocks(layout.cohorts.left_out_count, singly_block, execution,
             [&](std::size_t begin, std::size_t end) {
               require(kernel(job, holdings, cell_from(begin), cell_from(end),
                              output_count(job.method), layout.amounts, out),
                       not_finite);
             });
}

void value_others(const Layout& layout, const Valuation& job, const double* others,
                  const Columns& out, const Execution& execution) {
  constexpr std::size_t chunk = 512, ahead = 32;
  const int outputs = output_count(job.method), width = outputs - 1;
  const PartYear factors = factors_of(layout, job, outputs, execution);
  const Stream streamed = factors.stream(*layout.book, layout.cohorts, layout.amounts);
  for_blocks(layout.book->policies(), 1 << 16, execution, [&](std::size_t begin, std::size_t end) {
    double by_cohort[most_outputs][chunk];
    for (std::size_t first = begin; first < end; first += chunk) {
      const std::size_t last = std::min(first + chunk, end);
      require(WP_DISPATCH_NARROW(stream)(streamed, first, last, by_cohort[0], chunk), not_finite);
      require(!out.rows || std::all_of(out.rows + first, out.rows + last,
                                       [&](std::size_t row) { return row < out.length; }),
              "a row is out of range");
      for (std::size_t i = first; i < last; ++i) {
        const bool alone = streamed.cohort[i] == Cohorts::left_out;
        if (alone)
          __builtin_prefetch(others +
                             std::size_t(layout.place[std::min(i + ahead, end - 1)]) * width);
        const double* const from =
            alone ? others + std::size_t(layout.place[i]) * width : &by_cohort[1][i - first];
        double* const to = out.values + (out.rows ? out.rows[i] : i);
        for (int k = 0; k < width; ++k) to[k * out.length] = from[alone ? k : k * chunk];
      }
    }
  });
}

}  // namespace wp
