// Once the declarations are known, policies do not depend on one another, so each can run to its
// end while its funds are in registers or in the nearest caches.
#include "projection/replay.hpp"

#include "kernels/projection_replay.hpp"
#include "projection/scenario_rows.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t tile = 32;

ReplayPolicy fold(const Runoff& runoff, std::size_t k, const Declared& declared, Shortcuts always,
                  ReplayYear* years) {
  ReplayPolicy policy{};
  policy.years = years;
  policy.count = runoff.years_of(k) - 1;
  double weight = runoff.count(k);
  for (int j = 0; j <= policy.count; ++j) {
    const PolicyYear y = runoff.year(k, j, weight);
    const double deaths = y.weight * y.dying, base = y.sum + !always.simple * y.bonus;
    const double income = y.weight * (y.premium - y.expense);
    if (j == 0)
      policy.opening = {y.weight * runoff.opening(k).fund + income,
                        y.weight * runoff.opening(k).idle};
    if (j > 0) years[j - 1].income = income;
    const double payout = always.level ? declared.year(j)[payout_row * declared.scenarios] : 1;
    years[j] = {y.dying * payout, deaths * y.death, deaths * y.death_unit * base, 0};
    if (!y.last) continue;
    policy.maturity = (y.weight - deaths) * y.maturity;
    policy.maturity_unit = (y.weight - deaths) * y.maturity_unit * base;
    policy.with_profits = y.with_profits;
    policy.shares_on_death = y.shares_on_death;
  }
  return policy;
}

void replay_quickly(const Runoff& runoff, const Declared& declared, Shortcuts always,
                    PolicySums* sums, const Execution& execution) {
  const int years = runoff.years(), n = declared.scenarios;
  const int chunks = static_cast<int>(block_count(n, widest_chunk));
  Buffer<double> table(std::size_t(chunks) * years * replay_rows * replay_stride);
  for (int chunk = 0; chunk < chunks; ++chunk) {
    const int first = chunk * widest_chunk, count = std::min(widest_chunk, n - first);
    for (int j = 0; j < years; ++j) {
      double* const to = &table[(std::size_t(chunk) * years + j) * replay_rows * replay_stride];
      const auto row = [&](int r) { return to + r * replay_stride; };
      if (count < widest_chunk) std::fill(row(0), row(replay_rows), 0.0);
      const int sources[] = {growth_row, payout_row, during_row, discount_row, closing_row};
      for (int r = 0; r < replay_rows; ++r) {
        to_slots(declared.year(j) + sources[r] * n + first, count, row(r));
      }
    }
  }
  std::vector<double> per_growth(chunks * widest_chunk);
  for (int s = 0; years > 0 && s < n; ++s) {
    per_growth[slot(s)] = 1 / declared.rows[growth_row * n + s];
  }
  const auto kernel = WP_DISPATCH(replay_policies);
  for_blocks(runoff.size(), 256, execution, [&](std::size_t begin, std::size_t end) {
    Buffer<ReplayYear> folded(tile * row_length);
    for (std::size_t first = begin; first < end; first += tile) {
      const int count = static_cast<int>(std::min(tile, end - first));
      ReplayPolicy policies[tile];
      ReplayYear* next = folded.data();
      for (int i = 0; i < count; next += policies[i++].count + 1) {
        policies[i] = fold(runoff, first + i, declared, always, next);
      }
      kernel({policies, count, n, years, table.data(), per_growth.data(), declared.antithetic,
              always.level, sums + first});
    }
  });
}

void replay_by_year(const Runoff& runoff, const Declared& declared, PolicySums* sums,
                    const Execution& execution) {
  std::vector<LaidYear> years;
  for (int j = 0; j < runoff.years(); ++j) years.emplace_back(declared.year(j), declared.scenarios);
  const auto kernel = WP_DISPATCH(step_year);
  for_blocks(runoff.size(), 256, execution, [&](std::size_t begin, std::size_t end) {
    Buffer<double> shares(tile * years[0].width + prefetch_reach);
    std::vector<double> unused_totals(total_rows * years[0].stride);
    for (std::size_t first = begin; first < end; first += tile) {
      const std::size_t count = std::min(tile, end - first);
      PolicyYear policies[tile];
      Opening opening[tile];
      double weights[tile];
      for (std::size_t i = 0; i < count; ++i) {
        opening[i] = runoff.opening(first + i);
        weights[i] = runoff.count(first + i);
      }
      for (int j = 0; j < runoff.years_of(first); ++j) {
        YearStep job = years[j].job(runoff, declared.transfer, declared.antithetic);
        job.count = static_cast<int>(std::min(count, runoff.in_force(j) - first));
        for (int i = 0; i < job.count; ++i) policies[i] = runoff.year(first + i, j, weights[i]);
        job.policies = policies;
        job.opening = j == 0 ? opening : nullptr;
        job.shares = shares.data();
        job.totals = unused_totals.data();
        job.sums = sums + first;
        kernel(job);
      }
    }
  });
}

}  // namespace

void replay(const Runoff& runoff, const Declared& declared, double* sums,
            const Execution& execution) {
  require(declared.scenarios >= 1 && declared.scenarios <= widest_block, block_too_wide);
  Shortcuts always;
  for (int j = 0; j < runoff.years(); ++j) {
    const Shortcuts year(declared.year(j), declared.scenarios);
    always.simple &= year.simple;
    always.compound &= year.compound;
    always.level &= year.level;
  }
  std::vector<PolicySums> by_policy(runoff.size());
  if (always.quick(runoff, declared.transfer)) {
    replay_quickly(runoff, declared, always, by_policy.data(), execution);
  } else {
    replay_by_year(runoff, declared, by_policy.data(), execution);
  }
  runoff.write_sums(by_policy.data(), sums);
  require(all_within({sums, 3 * runoff.size()}, -1e308, 1e308), not_finite);
}

}  // namespace wp
