#include "projection/runoff.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "book/interner.hpp"
#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t policy_block = 4096;

std::int32_t checked_index(std::size_t index) {
  require(index < std::numeric_limits<std::int32_t>::max() / 2,
          "the book has too many different durations to project; round them to days");
  return static_cast<std::int32_t>(index);
}

int years_left(const Basis& basis, const Cells& book, std::size_t cell) {
  const Contract& contract = book.contract(cell);
  return basis.longest(contract, *book.products[contract.product]) - book.cells[cell].duration;
}

}  // namespace

Runoff::Runoff(const Cells& book, const Cohorts& cohorts, const Amounts& amounts,
               const double* opening, std::shared_ptr<const Basis> basis, const Basis* net_basis,
               const Execution& execution)
    : basis_(std::move(basis)), has_net_basis_(net_basis) {
  basis_->check_ages(book);
  if (net_basis) net_basis->check_ages(book, false);
  require(!net_basis || net_basis->curve.flat(), "the cost of bonus needs flat interest");
  const std::vector<std::int32_t> first_cover = add_cover(book, net_basis, execution);
  const auto left = [&](std::size_t cohort) {
    return years_left(*basis_, book, cohorts.cohorts[cohort].cell);
  };

  // Cohorts with the same dates share their years' weights.
  Interner fractions, dates;
  std::vector<std::int32_t> first_year, longest, example;
  for (std::size_t c = 0; c < cohorts.size(); ++c) {
    const Cohort& cohort = cohorts.cohorts[c];
    const std::uint64_t fraction = fractions(std::bit_cast<std::uint64_t>(cohort.fraction));
    const std::size_t id = dates(fraction << 8 | book.contract(cohort.cell).frequency);
    if (id == longest.size()) longest.push_back(0), example.push_back(checked_index(c));
    longest[id] = std::max(longest[id], left(c));
    first_year.push_back(static_cast<std::int32_t>(id));
  }
  for (std::size_t id = 0; id < longest.size(); ++id) {
    const Cohort& cohort = cohorts.cohorts[example[id]];
    add_weights(book.contract(cohort.cell), 0, 1);
    example[id] = add_weights(book.contract(cohort.cell), cohort.fraction, longest[id]);
  }

  const Buffer<std::int32_t> by_cohort = counting_sort(
      cohorts.size(), book.policies(), [](std::size_t i) { return static_cast<std::int32_t>(i); },
      [&](std::int32_t row) { return cohorts.index[row]; });
  const Buffer<std::int32_t> order = counting_sort(
      max_years + 1, by_cohort.size(), [&](std::size_t k) { return by_cohort[k]; },
      [&](std::int32_t row) { return max_years - left(cohorts.index[row]); });
  policies_ = Buffer<Policy>(order.size());
  const auto fill = [&](std::size_t k) {
    const std::int32_t row = order[k], c = cohorts.index[row];
    const auto [cell, fraction, spread] = cohorts.cohorts[c];
    const Contract& contract = book.contract(cell);
    const Product& product = *book.products[contract.product];
    const int duration = book.cells[cell].duration;
    const auto byte = [](int value) { return static_cast<std::uint8_t>(value); };
    policies_[k] = {amount(amounts.sum_assured, row),
                    amount(amounts.bonus, row),
                    amount(amounts.premium, row),
                    amount(amounts.debt, row),
                    amount(amounts.count, row, 1),
                    {opening[row], 0},
                    row,
                    example[first_year[c]],
                    first_cover[cell],
                    byte(left(c)),
                    byte(duration),
                    byte(std::max(0, contract.premium_term - duration)),
                    contract.with_profits != 0,
                    product.pays(on_death),
                    product.surrenders(contract.term),
                    product.pays(at_maturity) && duration + left(c) == contract.term,
                    duration == 0 && fraction == 0,
                    fraction};
    if (fraction == 0) return;
    double weight = 1;
    const PolicyYear y = year(k, 0, weight);
    Opening& own = policies_[k].opening;
    const double idle = (1 - std::sqrt(1 - fraction)) * (own.fund + y.premium - y.expense);
    own = {own.fund - idle, idle / basis_->curve.discount(1)};
  };
  for_blocks(size(), policy_block, execution, [&](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) fill(k);
  });
  in_force_.assign(size() ? years_of(0) + 1 : 1, 0);
  for (std::size_t k = 0; k < size(); ++k) {
    in_force_[years_of(k) - 1] = k + 1;
    idle_ += count(k) * policies_[k].opening.idle * basis_->curve.discount(1);
  }
  for (int j = years() - 1; j >= 0; --j) in_force_[j] = std::max(in_force_[j], in_force_[j + 1]);
}

// The cells of a contract share their years, unless mortality improves. Returns each cell's first.
std::vector<std::int32_t> Runoff::add_cover(const Cells& book, const Basis* net_basis,
                                            const Execution& execution) {
  const bool dated = basis_->assumptions.improves || (net_basis && net_basis->net.improves);
  std::vector<std::int32_t> first(book.size()), leaders;
  std::size_t years = 0;
  for (std::size_t c = 0; c < book.size(); ++c) {
    const Contract& contract = book.contract(c);
    require(
        contract.status == Status::single_life && !book.products[contract.product]->pays_income(),
        "a projection takes neither two lives nor an income");
    require(years_left(*basis_, book, c) > 0,
            "a policy on its maturity date has no year to project");
    if (dated || c == 0 || book.cells[c].contract != book.cells[c - 1].contract) {
      leaders.push_back(static_cast<std::int32_t>(c));
      years += years_left(*basis_, book, c);
    }
    first[c] = checked_index(years - years_left(*basis_, book, c));
  }
  cover_ = Buffer<YearOfCover>(years);
  for_blocks(leaders.size(), 1024, execution, [&](std::size_t begin, std::size_t end) {
    for (const std::int32_t c : std::span(leaders).subspan(begin, end - begin)) {
      WP_DISPATCH(years_of_cover)(book.view(), basis_->assumptions,
                                  net_basis ? &net_basis->net : nullptr, book.cells[c],
                                  years_left(*basis_, book, c), &cover_[first[c]]);
    }
  });
  return first;
}

std::int32_t Runoff::add_weights(const Contract& contract, double fraction, int years) {
  const std::int32_t first = checked_index(weights_.size());
  weights_.resize(first + years);
  WP_DISPATCH(value_years)(basis_->assumptions, contract, fraction, years, &weights_[first]);
  for (int j = 0; j < years; ++j) {
    Weights& w = weights_[first + j];
    for (double* value :
         {&w.premium.alive, &w.premium.dying, &w.per_policy.alive, &w.per_policy.dying,
          &w.upkeep.alive, &w.upkeep.dying, &w.death_expense, &w.maturity_expense}) {
      *value /= basis_->curve.discount(j);
    }
    w.death /= basis_->curve.discount(j + 1) * (j == 0 ? 1 - fraction : 1);
    w.end /= basis_->curve.discount(j + 1);
  }
  return first;
}

int Runoff::kind(std::size_t k) const {
  const Policy& p = policies_[k];
  return ((max_years - p.years) << 4) + 8 * p.with_profits + 4 * p.surrenders +
         2 * p.pays_on_death + p.matures;
}

std::array<double, 3> Runoff::traits(std::size_t k) const {
  const Policy& p = policies_[k];
  const double premium = p.premium * (1 - basis_->assumptions.expenses.of_premium);
  double income = 0, claims = 0;
  for (int j = 0; j < p.years; ++j) {
    const Weights& w = weights_[p.first_year + j];
    const double discount = basis_->curve.discount(j);
    income += discount * ((j < p.paying) * premium * w.premium.alive - w.per_policy.alive);
    if (j + 1 < p.years) claims += discount * cover_[p.first_cover + j].rate;
  }
  return {(p.opening.fund + p.opening.idle) / guarantee(k), income / guarantee(k), claims};
}

void Runoff::write_sums(const PolicySums* sums, double* out) const {
  for (std::size_t k = 0, n = size(); k < n; ++k) {
    out[row(k)] = sums[k].terminal;
    out[n + row(k)] = sums[k].shortfall;
    out[2 * n + row(k)] = sums[k].shortfall_squared;
  }
}

// Calls visit(year, items) for each of the policy's years.
template <class Visit>
void Runoff::for_items(std::size_t k, Visit visit) const {
  double weight = count(k);
  for (int j = 0; j < years_of(k); ++j) {
    const PolicyYear y = year(k, j, weight);
    const double deaths = y.weight * y.dying, survivors = y.weight - deaths;
    const double leavers = survivors * y.lapsing;
    const double units[] = {y.weight * y.upkeep, y.weight * y.bonus_cost, deaths * y.death_unit,
                            survivors * y.maturity_unit, leavers * y.cash_unit};
    const double items[item_count] = {y.weight * y.premium,
                                      y.weight * y.expense,
                                      units[0] * y.sum,
                                      units[0] * y.bonus,
                                      units[1] * y.sum,
                                      units[1] * y.bonus,
                                      deaths * y.death + survivors * y.maturity + leavers * y.cash,
                                      units[2] * y.sum,
                                      units[2] * y.bonus,
                                      units[3] * y.sum,
                                      units[3] * y.bonus,
                                      units[4] * y.sum,
                                      units[4] * y.bonus,
                                      y.weight * y.reserve,
                                      y.weight * y.loading};
    visit(j, items);
  }
}

std::vector<double> Runoff::schedule(const Execution& execution) const {
  const std::size_t width = years() * item_count;
  std::vector<double> by_block(block_count(size(), policy_block) * width), totals(width);
  for_blocks(size(), policy_block, execution, [&](std::size_t begin, std::size_t end) {
    double* const own = &by_block[begin / policy_block * width];
    for (std::size_t k = begin; k < end; ++k) {
      for_items(k, [&](int j, const double* items) {
        for (int n = 0; n < item_count; ++n) own[j * item_count + n] += items[n];
      });
    }
  });
  for (std::size_t n = 0; n < by_block.size(); ++n) totals[n % width] += by_block[n];
  return totals;
}

void Runoff::present_values(const double* worth, double* out, const Execution& execution) const {
  for_blocks(size(), policy_block, execution, [&](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) {
      double values[item_count] = {}, outputs[item_outputs] = {};
      for_items(k, [&](int j, const double* items) {
        for (int n = 0; n < item_count; ++n) values[n] += items[n] * worth[j * item_count + n];
      });
      for (int n = 0; n < item_count; ++n) outputs[output_of[n]] += values[n];
      for (int n = 0; n < item_outputs; ++n) out[n * size() + row(k)] = outputs[n];
    }
  });
}

}  // namespace wp
