#include "groups/grouped.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t group_block = 4;

// For each group, the total over its pairs of value(pair, its form, its debt factor, its scale).
template <class Value>
void add_pairs(const Grouped& book, const SharedForms& by_cell, double* out, const Execution& how,
               Value value) {
  for_blocks(book.size(), group_block, how, [&](std::size_t begin, std::size_t end) {
    for (std::size_t g = begin; g < end; ++g) {
      double total = 0;
      for (std::size_t p = book.first_pair[g]; p < book.first_pair[g + 1]; ++p) {
        const std::int32_t cell = book.pair_cell[p], place = by_cell.place[cell];
        total += value(p, by_cell.forms[place], book.debt.empty() ? 0 : by_cell.of_debt[place],
                       amount(by_cell.scale, cell, 1));
      }
      require(std::isfinite(total), not_finite);
      out[g] = total;
    }
  });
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
      groups, n, [&](std::size_t k) { return by_cell[k]; },
      [&](std::int32_t i) { return codes[i]; });

  // Each policy's amount, `count` included.
  const auto sorted = [&](const double* column) {
    Buffer<double> copy(n);
    for (std::size_t k = 0; k < n; ++k) {
      copy[k] = amount(column, order[k]) * amount(amounts.count, order[k], 1);
    }
    return copy;
  };
  Policies& own = policies_;
  own.sum_assured = sorted(amounts.sum_assured);
  own.premium = sorted(amounts.premium);
  if (amounts.debt || amounts.count) {
    own.debt = sorted(amounts.debt);
    own.count = Buffer<double>(n);
    for (std::size_t k = 0; k < n; ++k) own.count[k] = amount(amounts.count, order[k], 1);
  }
  const Buffer<double> attaching = sorted(amounts.bonus);

  for (std::size_t k = 0; k < n; ++k) {
    const std::int32_t g = codes[order[k]], cell = cells->index[order[k]];
    if (++first_pair[g + 1] > 1 && cell == pair_cell.back()) {
      --first_pair[g + 1];
    } else {
      pair_cell.push_back(cell);
      own.first.push_back(static_cast<std::int32_t>(k));
      for (auto* totals : {&sum_assured, &bonus, &premium, &count}) totals->push_back(0);
      if (amounts.debt) debt.push_back(0);
    }
    sum_assured.back() += own.sum_assured[k];
    bonus.back() += attaching[k];
    premium.back() += own.premium[k];
    count.back() += amounts.count ? own.count[k] : 1;
    if (amounts.debt) debt.back() += own.debt[k];
  }
  own.first.push_back(static_cast<std::int32_t>(n));
  std::partial_sum(first_pair.begin(), first_pair.end(), first_pair.begin());
}

void Grouped::totals(const SharedForms& forms, double* out, const Execution& how) const {
  add_pairs(*this, forms, out, how,
            [&](std::size_t p, const Form& f, double of_debt, double scale) {
              return scale * ((f.of_sum * sum_assured[p] + f.of_bonus * bonus[p]) +
                              (f.of_premium * premium[p] + f.of_policy * count[p]) +
                              (debt.empty() ? 0 : of_debt * debt[p]));
            });
}

void Grouped::positive_totals(const SharedForms& forms, double* out, const Execution& how) const {
  const Policies& own = policies_;
  const bool plain = own.count.size() == 0;
  add_pairs(
      *this, forms, out, how, [&](std::size_t p, const Form& f, double of_debt, double scale) {
        const double of_sum = scale * f.of_sum, of_premium = scale * f.of_premium;
        const double of_policy = scale * f.of_policy;
        double twice = 0;  // x + |x| needs no branch, and keeps a NaN
        for (std::int32_t k = own.first[p]; k < own.first[p + 1]; ++k) {
          const double rest =
              plain ? of_policy : of_policy * own.count[k] + scale * of_debt * own.debt[k];
          const double value = of_sum * own.sum_assured[k] + of_premium * own.premium[k] + rest;
          twice += value + std::abs(value);
        }
        return twice / 2;
      });
}

}  // namespace wp
