#include "projection/fixed_bonus.hpp"

#include "kernels/projection_fixed.hpp"
#include "projection/scenario_rows.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

// Folds a policy's years, under known bonuses, into the kernel's three coefficients a year.
FixedPolicy fold(const Runoff& runoff, std::size_t k, const FixedRequest& request,
                 FixedYear* years) {
  FixedPolicy policy{years, runoff.years_of(k) - 1, false, runoff.opening(k), 0, runoff.count(k)};
  for (int j = 0; j <= policy.count; ++j) {
    const double in_force = policy.weight;
    const PolicyYear y = runoff.year(k, j, policy.weight);
    const double* const levels = request.levels + j * scenario_rows;
    const auto level = [&](int row) { return y.sum * levels[row] + y.bonus * levels[row + 1]; };
    const double added = level(during_row), benefit = y.death + y.death_unit * added;
    const double income = y.premium - y.expense - y.upkeep * added -
                          request.transfer * y.bonus_cost * level(declared_row);
    if (j == 0) {
      policy.opening.fund += income;
    } else {
      FixedYear& previous = years[j - 1];
      previous.income = income;
      previous.deaths.strain += (previous.deaths.per_survivor - 1) * income;
    }
    if (y.last) {
      policy.capped = y.shares_on_death;
      policy.weight = in_force;
      policy.claims =
          y.dying * benefit + (1 - y.dying) * (y.maturity + y.maturity_unit * level(closing_row));
    } else {
      years[j] = {0, Decrement<double>::of(1 - y.dying, y.dying * benefit)};
    }
  }
  return policy;
}

}  // namespace

void fixed_guarantees(const Runoff& runoff, const FixedRequest& request, double* sums,
                      double* totals, const Execution& execution) {
  const int years = runoff.years();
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
  std::vector<double> per_growth(width);
  for (std::size_t s = 0; years > 0 && s < request.scenarios; ++s) {
    per_growth[slot(s)] = 1 / request.growth[s * request.years];
  }

  const std::size_t block = block_for(runoff.size(), 128);
  std::vector<PolicySums> by_policy(runoff.size());
  Buffer<double> by_block(block_count(runoff.size(), block) * width);
  const auto kernel = WP_DISPATCH(fixed_shortfalls);
  for_blocks(runoff.size(), block, execution, [&](std::size_t begin, std::size_t end) {
    constexpr std::size_t tile = 32;
    double* const own = &by_block[begin / block * width];
    std::fill_n(own, width, 0.0);
    Buffer<FixedYear> folded(tile * row_length);
    for (std::size_t first = begin; first < end; first += tile) {
      const int n = static_cast<int>(std::min(tile, end - first));
      FixedPolicy policies[tile];
      FixedYear* next = folded.data();
      for (int i = 0; i < n; next += policies[i++].count) {
        policies[i] = fold(runoff, first + i, request, next);
      }
      kernel({policies, n, static_cast<int>(chunks), years, growth.data(), discount.data(),
              per_growth.data(), request.antithetic, own, &by_policy[first]});
    }
  });
  runoff.write_sums(by_policy.data(), sums);
  std::fill_n(totals, request.scenarios, 0.0);
  for (std::size_t at = 0; at < by_block.size(); at += width) {
    for (std::size_t s = 0; s < request.scenarios; ++s) totals[s] += by_block[at + slot(s)];
  }
  require(all_within({totals, request.scenarios}, 0, 1e308), not_finite);
}

}  // namespace wp
