#include "groups/grouped.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t chunk = 1024, block = 64 * chunk;

// Streams items through their forms, and adds the positive results of each group's run of items.
void sum_positive(const Stream& all, const std::vector<std::size_t>& first, double* out,
                  const Execution& execution) {
  const auto keep = [](double value) { return (value + std::abs(value)) / 2; };
  const auto kernel = WP_DISPATCH(stream);
  const std::size_t groups = first.size() - 1;
  std::fill_n(out, groups, 0.0);
  // A block's first group may have begun in an earlier block, so its part is added afterwards.
  std::vector<std::pair<std::size_t, double>> leading(block_count(all.policies, block));
  for_blocks(all.policies, block, execution, [&](std::size_t begin, std::size_t end) {
    std::size_t g = std::upper_bound(first.begin(), first.end(), begin) - first.begin() - 1;
    leading[begin / block] = {g, 0};
    double* total = &leading[begin / block].second;
    for (std::size_t at = begin; at < end; at += chunk) {
      const std::size_t count = std::min(chunk, end - at);
      const auto from = [&](const double* column) { return column ? column + at : nullptr; };
      const Amounts& a = all.amounts;
      double results[chunk];
      const Stream part{all.cell + at,
                        {from(a.sum_assured), from(a.bonus), from(a.premium), from(a.debt),
                         from(a.count)},
                        1, all.forms, all.of_debt, results, count};
      require(kernel(part, 0, count), not_finite);
      for (std::size_t i = 0; i < count;) {
        while (first[g + 1] <= at + i) total = &out[++g];
        const std::size_t stop = std::min(count, first[g + 1] - at);
        double sums[4] = {};
        for (; i + 4 <= stop; i += 4) {
          for (int k = 0; k < 4; ++k) sums[k] += keep(results[i + k]);
        }
        for (; i < stop; ++i) sums[0] += keep(results[i]);
        *total += (sums[0] + sums[1]) + (sums[2] + sums[3]);
      }
    }
  });
  for (const auto& [g, part] : leading) out[g] += part;
}

const double* or_null(const Buffer<double>& column) {
  return column.size() ? column.data() : nullptr;
}

}  // namespace

Grouped::Grouped(std::shared_ptr<const Cells> book, const Amounts& amounts,
                 const std::int32_t* group, std::size_t groups)
    : cells(std::move(book)), first_pair(groups + 1) {
  const std::size_t n = cells->index.size();
  const std::vector<std::int32_t> codes(group, group + n);
  require(std::all_of(codes.begin(), codes.end(), [&](std::size_t g) { return g < groups; }),
          "a group number is out of range");
  const Buffer<std::int32_t> by_cell = cells->policies_in_order();
  const Buffer<std::int32_t> order = counting_sort(
      groups, n, [&](std::size_t k) { return by_cell[k]; }, [&](std::int32_t i) { return codes[i]; });

  const auto sorted = [&](const double* column) {
    Buffer<double> copy(column ? n : 0);
    for (std::size_t k = 0; k < copy.size(); ++k) copy[k] = column[order[k]];
    return copy;
  };
  policies_ = {std::vector<std::size_t>(groups + 1), Buffer<std::int32_t>(n),
               sorted(amounts.sum_assured),          sorted(amounts.premium),
               sorted(amounts.debt),                 sorted(amounts.count)};
  const Buffer<double> attaching = sorted(amounts.bonus);
  const std::pair<std::vector<double>*, const double*> columns[] = {
      {&sum_assured, or_null(policies_.sum_assured)}, {&bonus, or_null(attaching)},
      {&premium, or_null(policies_.premium)},         {&debt, or_null(policies_.debt)}};

  for (std::size_t k = 0; k < n; ++k) {
    const std::int32_t g = codes[order[k]], cell = policies_.cell[k] = cells->index[order[k]];
    if (++policies_.first[g + 1] == 1 || cell != pair_cell.back()) {
      ++first_pair[g + 1];
      pair_cell.push_back(cell);
      count.push_back(0);
      for (const auto& [totals, source] : columns) {
        if (source || totals != &debt) totals->push_back(0);
      }
    }
    const double lives = amount(or_null(policies_.count), k, 1);
    count.back() += lives;
    for (const auto& [totals, source] : columns) {
      if (source) totals->back() += lives * source[k];
    }
  }
  std::partial_sum(first_pair.begin(), first_pair.end(), first_pair.begin());
  std::partial_sum(policies_.first.begin(), policies_.first.end(), policies_.first.begin());
}

void Grouped::totals(const Form* forms, const double* of_debt, double* out,
                     const Execution& how) const {
  for_blocks(size(), 256, how, [&](std::size_t begin, std::size_t end) {
    for (std::size_t g = begin; g < end; ++g) {
      double total = 0;
      for (std::size_t p = first_pair[g]; p < first_pair[g + 1]; ++p) {
        const Form& f = forms[pair_cell[p]];
        total += (f.of_sum * sum_assured[p] + f.of_bonus * bonus[p]) +
                 (f.of_premium * premium[p] + f.of_policy * count[p]) +
                 (debt.empty() ? 0 : of_debt[pair_cell[p]] * debt[p]);
      }
      require(std::isfinite(total), not_finite);
      out[g] = total;
    }
  });
}

void Grouped::positive_totals(const Form* forms, const double* of_debt, double* out,
                              const Execution& how) const {
  const Policies& p = policies_;
  const Amounts amounts{or_null(p.sum_assured), nullptr, or_null(p.premium), or_null(p.debt),
                        or_null(p.count)};
  sum_positive({p.cell.data(), amounts, 1, forms, of_debt, nullptr, p.cell.size()}, p.first, out,
               how);
}

}  // namespace wp
