#include "projection/plan.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"
#include "valuation/picked_cells.hpp"
#include "valuation/pieces.hpp"

namespace wp {
namespace {

constexpr std::size_t policy_block = 4096;

std::int32_t checked_index(std::size_t index) {
  require(index < std::numeric_limits<std::int32_t>::max() / 2,
          "the book has too many different durations to project; round them to days");
  return static_cast<std::int32_t>(index);
}

}  // namespace

Plan::Plan(std::shared_ptr<const Cells> book, const Amounts& amounts, const double* opening,
           std::shared_ptr<const Basis> basis, const Basis* net_basis, const Execution& execution)
    : cells_(std::move(book)),
      basis_(std::move(basis)),
      lives_(*cells_, basis_->tables,
             basis_->lapses.improve() || (net_basis && improves(net_basis->tables))) {
  const Cells& cells = *cells_;
  const CellColumns c = cells.columns(0, lives_.by_cohort);
  const auto left = [&](std::size_t i) { return lives_.cover(c, i) - c.duration[i]; };

  // Cells that share a clock share their years' weights, and those of one shape their reserves.
  const Bonus none;
  Clock clock({basis_->curve, basis_->expenses, none, basis_->continuous});
  std::vector<std::int32_t> first_year(cells.size()), first_reserve(cells.shape_count, -1);
  std::size_t reserves = 0;
  for (std::size_t begin = 0, end; begin < cells.size(); begin = end) {
    int longest = 0;
    for (end = begin; end < cells.size() && cells.same_clock(begin, end); ++end) {
      require(left(end) > 0, "a policy on its maturity date has no year to project");
      longest = std::max(longest, left(end));
      first_year[end] = checked_index(weights_.size() + 1);
      if (first_reserve[cells.shape[end]] >= 0) continue;
      first_reserve[cells.shape[end]] = checked_index(reserves);
      reserves += left(end);
    }
    const auto add_years = [&](double fraction, int count) {
      const Year* const years = clock.years(fraction, cells.frequency[begin], count);
      for (int j = 0; j < count; ++j) {
        const Year& y = years[j];
        const double start = 1 / basis_->curve.years[j].discount;
        const double finish = 1 / basis_->curve.years[j + 1].discount;
        weights_.push_back({scaled(y.premium, start), scaled(y.fee, start), scaled(y.upkeep, start),
                            y.death_fee * start, y.maturity_fee * start,
                            y.death * finish / (j == 0 ? 1 - fraction : 1), y.end * finish});
      }
    };
    add_years(0, 1);
    add_years(cells.fraction[begin], longest);
  }

  if (basis_->lapses.surrender) {
    surrender_.resize(reserves);
    tabulate(*basis_->lapses.surrender, basis_->lapses.zillmer, first_reserve, surrender_,
             execution);
  }
  if (net_basis) {
    net_.resize(reserves);
    tabulate(*net_basis, 0, first_reserve, net_, execution);
  }

  const Buffer<std::int32_t> by_cell = cells.policies_in_order();
  const Buffer<std::int32_t> order = counting_sort(
      row_length, by_cell.size(), [&](std::size_t k) { return by_cell[k]; },
      [&](std::int32_t row) { return row_length - left(cells.index[row]); });
  policies_ = Buffer<Policy>(order.size());
  const auto fill = [&](std::size_t k) {
    const std::int32_t row = order[k], i = cells.index[row];
    const auto byte = [](int value) { return static_cast<std::uint8_t>(value); };
    policies_[k] = {amount(amounts.sum_assured, row),
                    amount(amounts.bonus, row),
                    amount(amounts.premium, row),
                    amount(amounts.debt, row),
                    amount(amounts.count, row, 1),
                    {opening[row], 0},
                    row,
                    c.row[i],
                    first_year[i],
                    first_reserve[cells.shape[i]],
                    byte(left(i)),
                    byte(c.duration[i]),
                    byte(std::max(0, c.premium_term[i] - c.duration[i])),
                    byte(c.debt_term[i]),
                    byte(c.features[i]),
                    byte(c.features[i] & pays_on_survival && lives_.cover(c, i) == c.term[i]),
                    byte(c.duration[i] == 0 && cells.fraction[i] == 0),
                    cells.fraction[i]};
    if (cells.fraction[i] == 0) return;
    double weight = 1;
    const PolicyYear y = year(k, 0, weight);
    Opening& own = policies_[k].opening;
    const double idle = (1 - std::sqrt(1 - cells.fraction[i])) * (own.fund + y.premium - y.expense);
    own = {own.fund - idle, idle / basis_->curve.years[1].discount};
  };
  for_blocks(size(), policy_block, execution, [&](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) fill(k);
  });
  in_force_.assign(size() ? years_of(0) + 1 : 1, 0);
  for (std::size_t k = 0; k < size(); ++k) {
    in_force_[years_of(k) - 1] = k + 1;
    idle_ += count(k) * policies_[k].opening.idle * basis_->curve.years[1].discount;
  }
  for (int j = years() - 1; j >= 0; --j) in_force_[j] = std::max(in_force_[j], in_force_[j + 1]);
}

// Net premium reserves at the start of each future policy year, for one cell of each shape.
void Plan::tabulate(const Basis& on, double zillmer, const std::vector<std::int32_t>& first,
                    std::vector<Reserve>& table, const Execution& execution) const {
  const Cells& cells = *cells_;
  const NetValuer valuer(cells, on, zillmer, lives_.by_cohort, execution);
  std::vector<std::int32_t> examples;
  std::vector<bool> seen(cells.shape_count);
  for (std::size_t c = 0; c < cells.size(); ++c) {
    if (!seen[cells.shape[c]]) examples.push_back(static_cast<std::int32_t>(c));
    seen[cells.shape[c]] = true;
  }
  const auto picked = std::make_unique<PickedCells>();
  Buffer<double> reserves(2 * row_length * tile_stride);
  for (std::size_t begin = 0, end; begin < examples.size(); begin = end) {
    for (end = begin; end < std::min(examples.size(), begin + tile_size) &&
                      cells.frequency[examples[end]] == cells.frequency[examples[begin]];) {
      ++end;
    }
    picked->pick(cells, lives_, &examples[begin], static_cast<int>(end - begin));
    const Run& run = picked->run();
    WP_DISPATCH(net_reserves)(run, picked->on(&valuer, 0), reserves.data());
    for (int i = 0; i < run.count; ++i) {
      const std::int32_t cell = examples[begin + i];
      const int years = lives_.cover(run.cells, i) - run.cells.duration[i];
      for (int j = 0; j < years; ++j) {
        table[first[cells.shape[cell]] + j] = {reserves[2 * j * tile_stride + i],
                                               reserves[(2 * j + 1) * tile_stride + i],
                                               valuer.net_premium(cell)};
      }
    }
  }
}

int Plan::kind(std::size_t k) const {
  const Policy& p = policies_[k];
  const int benefits = p.features & (shares_profits | pays_on_death | pays_on_surrender);
  return ((row_length - p.years) * 256 + benefits) * 2 + p.matures;
}

std::array<double, 3> Plan::traits(std::size_t k) const {
  const Policy& p = policies_[k];
  const double premium = p.premium * (1 - basis_->expenses.of_premium);
  double income = 0, claims = 0;
  for (int j = 0; j < p.years; ++j) {
    const Weights& w = weights_[p.first_year + j];
    const double discount = basis_->curve.years[j].discount;
    income += discount * ((j < p.paying) * premium * w.premium.alive - w.fee.alive);
    if (j + 1 < p.years) claims += discount * lives_.rates[p.life * row_length + p.duration + j];
  }
  return {(p.opening.fund + p.opening.idle) / guarantee(k), income / guarantee(k), claims};
}

void Plan::write_sums(const PolicySums* sums, double* out) const {
  for (std::size_t k = 0, n = size(); k < n; ++k) {
    out[row(k)] = sums[k].terminal;
    out[n + row(k)] = sums[k].shortfall;
    out[2 * n + row(k)] = sums[k].shortfall_squared;
  }
}

// Calls visit(year, items) for each of the policy's years.
template <class Visit>
void Plan::for_items(std::size_t k, Visit visit) const {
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

std::vector<double> Plan::schedule(const Execution& execution) const {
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

void Plan::present_values(const double* worth, double* out, const Execution& execution) const {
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
