#include "valuation/part_year.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numbers>

#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t cohort_block = 512, policy_block = 1 << 16;
constexpr int most_nodes = 16;
// A term that is this small beside the factor, or beside 1, is rounding.
constexpr double negligible = 1e-13;

// Chebyshev's nodes on [-1, 1], and what the value at each adds to the polynomial through them.
struct Nodes {
  Nodes(int count, int terms) {
    double chebyshev[most_nodes][most_nodes] = {{1}, {0, 1}};  // by degree and power
    for (int k = 2; k < terms; ++k) {
      for (int p = 0; p <= k; ++p) {
        chebyshev[k][p] = (p ? 2 * chebyshev[k - 1][p - 1] : 0) - chebyshev[k - 2][p];
      }
    }
    for (int n = 0; n < count; ++n) {
      const double angle = std::numbers::pi * (n + 0.5) / count;
      const auto weight = [&](int k) { return (k ? 2.0 : 1.0) / count * std::cos(k * angle); };
      place[n] = std::cos(angle);
      to_last[n] = weight(count - 1);
      for (int p = 0; p < terms; ++p) {
        to_power[p][n] = 0;
        for (int k = p; k < terms; ++k) to_power[p][n] += weight(k) * chebyshev[k][p];
      }
    }
  }

  double place[most_nodes], to_power[most_nodes][most_nodes], to_last[most_nodes];
};

}  // namespace

PartYear::PartYear(const Cohorts& cohorts, const Interpolation& how)
    : how_(how),
      terms_(cohorts.pooled ? how.nodes - how.checked : 1),
      factors_((cohorts.size() + 1) * how.outputs * terms_),
      carries_(cohorts.size() + 1) {
  std::fill_n(factors_.data(), how.outputs * terms_, Factors{});
  carries_[0] = {};
}

std::optional<PartYear> PartYear::fit(const Cohorts& cohorts, const Interpolation& how,
                                      const Evaluate& evaluate, const Execution& execution) {
  PartYear fitted(cohorts, how);
  const int terms = fitted.terms_, count = cohorts.pooled ? how.nodes : 1;
  const int width = how.outputs * amount_count;
  const Nodes nodes(count, terms);
  std::atomic<bool> failed = false;

  // From the exact values of one cohort with a spread.
  const auto fit_cohort = [&](const Cohort& cohort, const double* exact, const double* lived,
                              Factors* factors) {
    const double slope = (lived[0] - lived[count - 1]) / (2 * nodes.place[0] * cohort.spread);
    const double mortality = 2 * slope / (lived[0] + lived[count - 1]);
    double rest[most_nodes][4];
    for (int n = 0; n < count; ++n) {
      const double x = cohort.spread * nodes.place[n];
      std::fill_n(rest[n], 4, (1 + mortality * x) * std::exp(-how.force * x));
      if (how.inflation != 0) rest[n][of_policy] *= std::exp(how.inflation * x);
    }
    for (int k = 0; k < how.carried; ++k, factors += terms) {
      const auto total = [&](const double* weights, double scale) {
        Factors sum{};
        for (int n = 0; n < count; ++n) {
          for (int unit = 0; unit < 4; ++unit) {
            sum.of[unit] +=
                weights[n] * scale * rest[n][unit] * exact[n * width + k * amount_count + unit];
          }
        }
        return sum;
      };
      double scale = 1;
      for (int p = 0; p < terms; ++p, scale /= cohort.spread)
        factors[p] = total(nodes.to_power[p], scale);
      if (!how.checked) continue;
      const Factors last = total(nodes.to_last, 1);
      for (int unit = 0; unit < 4; ++unit) {
        if (!(std::abs(last.of[unit]) <= negligible * (1 + std::abs(factors[0].of[unit]))))
          failed = true;
      }
    }
    return Carry{cohort.fraction, 1, mortality, 0};
  };

  for_blocks(cohorts.size(), cohort_block, execution, [&](std::size_t begin, std::size_t end) {
    if (failed) return;
    std::vector<Cohort> dates;
    dates.reserve((end - begin) * count);
    for (std::size_t c = begin; c < end; ++c) {
      const Cohort cohort = cohorts.cohorts[c];
      for (int n = 0; n < (cohort.spread > 0 ? count : 1); ++n) {
        dates.push_back({cohort.cell, cohort.fraction + cohort.spread * nodes.place[n], 0});
      }
    }
    Buffer<double> values(dates.size() * (width + 1));
    double *exact = values.data(), *lived = exact + dates.size() * width;
    evaluate(dates.data(), static_cast<int>(dates.size()), exact, lived);

    for (std::size_t c = begin; c < end; ++c) {
      const Cohort& cohort = cohorts.cohorts[c];
      Factors* const factors = &fitted.factors_[(c + 1) * how.outputs * terms];
      const bool spread = cohort.spread > 0;
      fitted.carries_[c + 1] = spread ? fit_cohort(cohort, exact, lived, factors) : Carry{};
      for (int k = spread ? how.carried : 0; k < how.outputs; ++k) {
        std::fill_n(factors + k * terms, terms, Factors{});
        std::copy_n(exact + k * amount_count, 4, factors[k * terms].of);
      }
      exact += (spread ? count : 1) * width;
      lived += spread ? count : 1;
    }
  });
  if (failed) return {};
  return fitted;
}

void PartYear::apply(const Cells& book, const Cohorts& cohorts, const Amounts& amounts,
                     double* results, const Execution& execution) const {
  stream_policies(
      {book.policies(), cohorts.index.data(), cohorts.pooled ? book.duration : nullptr, amounts,
       how_.outputs, terms_, how_.carried, factors_.data() + how_.outputs * terms_,
       carries_.data() + 1, how_.force, how_.inflation, results},
      execution);
}

void stream_policies(const Stream& job, const Execution& execution) {
  const auto kernel = WP_DISPATCH(stream);
  for_blocks(job.policies, policy_block, execution, [&](std::size_t begin, std::size_t end) {
    require(kernel(job, begin, end), not_finite);
  });
}

}  // namespace wp
