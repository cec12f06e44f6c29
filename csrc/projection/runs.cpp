#include "projection/runs.hpp"

#include <algorithm>

#include "runtime/require.hpp"

namespace wp {
namespace {

// Where a scenario lies in the kernels' sets. Scenarios 2k and 2k + 1 are a pair.
std::size_t slot(std::size_t scenario) {
  const std::size_t within = scenario % scenario_set;
  return scenario - within + within / 2 + within % 2 * max_lanes;
}

// Blocks are few enough that their totals by scenario take little memory.
std::size_t block_for(std::size_t policies, std::size_t least) {
  return std::max(least, block_count(policies, 512));
}

void write_sums(const Plan& plan, const PolicySums* sums, double* out) {
  for (std::size_t k = 0, n = plan.size(); k < n; ++k) {
    out[plan.row(k)] = sums[k].terminal;
    out[n + plan.row(k)] = sums[k].shortfall;
    out[2 * n + plan.row(k)] = sums[k].shortfall_squared;
  }
}

// Folds a policy's years, under known bonuses, into the kernel's three coefficients a year.
FixedPolicy fold(const Plan& plan, std::size_t k, const FixedRequest& request, FixedYear* years) {
  FixedPolicy policy{years, plan.years_of(k) - 1, false, 0, 0, plan.count(k)};
  for (int j = 0; j <= policy.count; ++j) {
    const double in_force = policy.weight;
    const PolicyYear y = plan.year(k, j, policy.weight);
    const double* const levels = request.levels + j * scenario_rows;
    const auto level = [&](int row) { return y.sum * levels[row] + y.bonus * levels[row + 1]; };
    const double added = level(during_row), benefit = y.death + y.death_unit * added;
    const double income = y.premium - y.expense - y.upkeep * added -
                          request.transfer * y.bonus_cost * level(declared_row);
    if (j == 0) {
      policy.opening = plan.opening(k) + income;
    } else {
      FixedYear& previous = years[j - 1];
      previous.carry = income;
      previous.offset -= (previous.slope - 1) * income;
    }
    if (y.last) {
      policy.capped = y.shares_on_death;
      policy.weight = in_force;
      policy.claims =
          y.dying * benefit + (1 - y.dying) * (y.maturity + y.maturity_unit * level(closing_row));
    } else {
      const double per_survivor = 1 / (1 - y.dying);
      years[j] = {0, per_survivor, -y.dying * per_survivor * benefit};
    }
  }
  return policy;
}

}  // namespace

YearByYear::YearByYear(std::shared_ptr<const Plan> plan, int scenarios, bool antithetic,
                       double transfer)
    : plan_(std::move(plan)), scenarios_(scenarios), antithetic_(antithetic), transfer_(transfer) {
  require(scenarios >= 1 && scenarios <= 4096, "a block has from 1 to 4,096 scenarios");
  width_ = static_cast<int>(block_count(scenarios, scenario_set)) * scenario_set;
  shares_ = Buffer<double>(plan_->size() * width_ + prefetch_reach);
  sums_.resize(plan_->size());
  for (std::size_t k = 0; k < plan_->size(); ++k) weights_.push_back(plan_->count(k));
}

void YearByYear::step(const double* rows, double* totals, const Execution& execution) {
  require(year_ < plan_->years(), "the projection is past its last year");
  // Rows a multiple of 4 kB apart would contend in the cache, and stall loads behind stores.
  const int stride = width_ + max_lanes;
  Buffer<double> laid_out((scenario_rows + 1) * stride);
  std::fill_n(laid_out.data(), laid_out.size(), 0.0);
  for (int r = 0; r < scenario_rows; ++r) {
    for (int s = 0; s < scenarios_; ++s) laid_out[r * stride + slot(s)] = rows[r * scenarios_ + s];
  }
  const auto row = [&](int r) { return &laid_out[r * stride]; };
  for (int s = 0; s < width_; ++s) row(grown_payout_row)[s] = row(payout_row)[s] * row(growth_row)[s];

  const auto none = [&](int r) {
    return std::all_of(row(r), row(r) + width_, [](double value) { return value == 0; });
  };
  const auto alike = [&](int r) { return std::equal(row(r), row(r) + width_, row(r + 1)); };
  const bool simple = none(during_row + 1) && none(closing_row + 1);
  const bool quick = (simple || (alike(during_row) && alike(closing_row))) && transfer_ == 0 &&
                     plan_->is_plain() && none(interest_dividend_row) && none(loading_dividend_row);
  const bool pays_terminal = !none(payout_row);

  const std::size_t count = plan_->in_force(year_), size = total_rows * stride;
  const std::size_t block = block_for(count, 262144 / width_);
  Buffer<double> by_block(block_count(count, block) * size);
  const auto kernel = WP_DISPATCH(step_year);
  for_blocks(count, block, execution, [&](std::size_t begin, std::size_t end) {
    constexpr std::size_t tile = 32;
    double* const own = &by_block[begin / block * size];
    std::fill_n(own, size, 0.0);
    for (std::size_t first = begin; first < end; first += tile) {
      const int n = static_cast<int>(std::min(tile, end - first));
      PolicyYear policies[tile];
      double opening[tile];
      for (int i = 0; i < n; ++i) {
        policies[i] = plan_->year(first + i, year_, weights_[first + i]);
        opening[i] = plan_->opening(first + i);
      }
      kernel({policies, n, width_, stride, laid_out.data(), transfer_, antithetic_, quick,
              pays_terminal, simple ? 0.0 : 1.0, year_ == 0 ? opening : nullptr,
              &shares_[first * width_], own, &sums_[first]});
    }
  });
  ++year_;

  for (std::size_t at = size; at < by_block.size(); at += size) {
    for (std::size_t n = 0; n < size; ++n) by_block[n] += by_block[at + n];
  }
  for (int r = 0; r < total_rows; ++r) {
    for (int s = 0; s < scenarios_; ++s) totals[r * scenarios_ + s] = by_block[r * stride + slot(s)];
  }
  require(all_within({totals, std::size_t(total_rows * scenarios_)}, -1e308, 1e308), not_finite);
}

void YearByYear::sums(double* out) const { write_sums(*plan_, sums_.data(), out); }

void fixed_guarantees(const Plan& plan, const FixedRequest& request, double* sums, double* totals,
                      const Execution& execution) {
  const int years = plan.years();
  require(request.years >= years, "the scenarios have too few years");
  const std::size_t chunks = block_count(request.scenarios, widest_chunk);
  const std::size_t width = chunks * widest_chunk;
  const auto lay_out = [&](const double* by_scenario) {
    Buffer<double> table(width * years);
    std::fill_n(table.data(), table.size(), 0.0);
    for (std::size_t s = 0; s < request.scenarios; ++s) {
      double* const to = &table[s / widest_chunk * years * widest_chunk + slot(s) % widest_chunk];
      for (int j = 0; j < years; ++j) to[j * widest_chunk] = by_scenario[s * request.years + j];
    }
    return table;
  };
  const Buffer<double> growth = lay_out(request.growth), discount = lay_out(request.discount);

  const std::size_t block = block_for(plan.size(), 128);
  std::vector<PolicySums> by_policy(plan.size());
  Buffer<double> by_block(block_count(plan.size(), block) * width);
  const auto kernel = WP_DISPATCH(fixed_shortfalls);
  for_blocks(plan.size(), block, execution, [&](std::size_t begin, std::size_t end) {
    constexpr std::size_t tile = 32;
    double* const own = &by_block[begin / block * width];
    std::fill_n(own, width, 0.0);
    Buffer<FixedYear> folded(tile * row_length);
    for (std::size_t first = begin; first < end; first += tile) {
      const int n = static_cast<int>(std::min(tile, end - first));
      FixedPolicy policies[tile];
      FixedYear* next = folded.data();
      for (int i = 0; i < n; next += policies[i++].count) {
        policies[i] = fold(plan, first + i, request, next);
      }
      kernel({policies, n, static_cast<int>(chunks), years, growth.data(), discount.data(),
              request.antithetic, own, &by_policy[first]});
    }
  });
  write_sums(plan, by_policy.data(), sums);
  std::fill_n(totals, request.scenarios, 0.0);
  for (std::size_t at = 0; at < by_block.size(); at += width) {
    for (std::size_t s = 0; s < request.scenarios; ++s) totals[s] += by_block[at + slot(s)];
  }
  require(all_within({totals, request.scenarios}, 0, 1e308), not_finite);
}

}  // namespace wp
