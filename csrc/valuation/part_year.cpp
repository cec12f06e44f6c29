#include "valuation/part_year.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numbers>
#include <numeric>

#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t cohort_block = 256, policy_block = 1 << 16;
// The most that the last of Chebyshev's terms may be, beside the factor or beside 1. A line leaves
// that term out. A curve keeps it, and the terms after it are far smaller.
constexpr double most_for_a_line = 1e-13, most_for_a_curve = 1e-10;

}  // namespace

// Chebyshev's nodes on [-1, 1], and what the value at each adds to the polynomial through them.
struct PartYear::Nodes {
  Nodes(int nodes, int terms) : count(nodes) {
    double chebyshev[curved_terms][curved_terms] = {{1}, {0, 1}};  // by degree and power
    for (int k = 2; k < terms; ++k) {
      for (int p = 0; p <= k; ++p) {
        chebyshev[k][p] = (p ? 2 * chebyshev[k - 1][p - 1] : 0) - chebyshev[k - 2][p];
      }
    }
    for (int n = 0; n < count; ++n) {
      const double angle = std::numbers::pi * (n + 0.5) / count;
      const auto weight = [&](int k) { return (k ? 2.0 : 1.0) / count * std::cos(k * angle); };
      place[n] = count > 1 ? std::cos(angle) : 0;
      to_last[n] = count > 2 ? weight(count - 1) : 0;
      for (int p = 0; p < terms; ++p) {
        to_power[p][n] = 0;
        for (int k = p; k < terms; ++k) to_power[p][n] += weight(k) * chebyshev[k][p];
      }
    }
  }

  int count;
  double place[curved_terms], to_power[curved_terms][curved_terms], to_last[curved_terms];
};

PartYear::PartYear(const Cohorts& cohorts, const Interpolation& how)
    : how_(how),
      terms_(!cohorts.pooled             ? 1
             : how.nodes == curved_terms ? curved_terms
                                         : 2),
      factors_((cohorts.size() + 1) * how.outputs * factors_in(terms_)),
      years_(cohorts.size() + 1) {
  std::fill_n(factors_.data(), how.outputs * factors_in(terms_), 0.0);
  years_[0] = {};
}

// From its exact values at `count` nodes. False if they are too few.
template <int count>
bool PartYear::fit_cohort(std::size_t place, const Cohort& cohort, const Nodes& nodes,
                          const double* exact, const double* lived) {
  constexpr int terms = count == 1 || count == curved_terms ? count : 2;
  const int width = how_.outputs * amount_count;
  const bool curved = terms_ == curved_terms;
  const auto date = [&](int n) { return cohort.fraction + cohort.spread * nodes.place[n]; };
  const double dying = count > 1 ? (lived[count - 1] - lived[0]) / (date(0) - date(count - 1)) : 0;
  const double mortality = dying / (lived[0] + dying * date(0));
  years_[place] = {mortality, cohort.fraction};

  double rest[count][4];
  for (int n = 0; n < count; ++n) {
    const double f = terms_ > 1 ? date(n) : 0;
    const auto grown = [f](double force) { return force * f != 0 ? std::exp(force * f) : 1; };
    std::fill_n(rest[n], 4, (1 - mortality * f) * grown(-how_.force));
    rest[n][of_policy] *= grown(how_.inflation);
  }
  bool enough = true;
  const double per_spread = count > 1 ? 1 / cohort.spread : 0;
  double* out = &factors_[place * how_.outputs * factors_in(terms_)];
  for (int k = 0; k < how_.outputs; ++k, out += factors_in(terms_), exact += amount_count) {
    double found[curved_terms][4] = {};
    if (k >= how_.carried) {
      std::copy_n(exact, 4, found[0]);
    } else {
      double last[4] = {};
      for (int n = 0; n < count; ++n) {
        for (int unit = 0; unit < 4; ++unit) {
          const double value = rest[n][unit] * exact[n * width + unit];
          for (int p = 0; p < terms; ++p) found[p][unit] += nodes.to_power[p][n] * value;
          if (count > 2) last[unit] += nodes.to_last[n] * value;
        }
      }
      for (int unit = 0; unit < 4; ++unit) {
        double scale = 1;
        for (int p = 1; p < terms; ++p) found[p][unit] *= scale *= per_spread;
        enough &= std::abs(last[unit]) <=
                  (curved ? most_for_a_curve : most_for_a_line) * (1 + std::abs(found[0][unit]));
        if (terms == 2) found[0][unit] -= found[1][unit] * cohort.fraction;
      }
      if (!curved) found[1][how_.with_bonus ? of_premium : of_bonus] = mortality;
    }
    for (int p = 0; p < terms_; ++p) {
      for (int unit = 0; unit < 4; ++unit) {
        if (!curved) out[4 * p + unit] = found[p][unit];
        if (curved && unit != of_bonus) out[curve_of(unit) + p] = found[p][unit];
      }
    }
  }
  return enough || count <= 2;
}

std::optional<PartYear> PartYear::fit(const Cohorts& cohorts, const Interpolation& how,
                                      const Evaluate& evaluate, const Execution& execution) {
  PartYear fitted(cohorts, how);
  const int width = how.outputs * amount_count;
  const Nodes one(1, 1), several(cohorts.pooled ? how.nodes : 1, fitted.terms_);
  std::atomic<bool> failed = false;
  for_blocks(cohorts.size(), cohort_block, execution, [&](std::size_t begin, std::size_t end) {
    if (failed) return;
    // A curve's nodes come first, so that those of one cohort fill a vector.
    std::vector<std::size_t> order(end - begin);
    std::iota(order.begin(), order.end(), begin);
    const auto has_spread = [&](std::size_t c) { return cohorts.cohorts[c].spread > 0; };
    if (how.nodes == curved_terms) std::stable_partition(order.begin(), order.end(), has_spread);

    std::vector<Cohort> dates;
    dates.reserve(order.size() * several.count);
    for (const std::size_t c : order) {
      const Cohort cohort = cohorts.cohorts[c];
      const Nodes& nodes = has_spread(c) ? several : one;
      for (int n = 0; n < nodes.count; ++n) {
        dates.push_back(
            {cohort.cell, cohort.fraction + cohort.spread * nodes.place[n], cohort.spread});
      }
    }
    Buffer<double> values(dates.size() * (width + 1));
    double *exact = values.data(), *lived = exact + dates.size() * width;
    evaluate(dates.data(), static_cast<int>(dates.size()), exact, lived);
    for (const std::size_t c : order) {
      const Nodes& nodes = has_spread(c) ? several : one;
      const auto fit_one = nodes.count == 1   ? &PartYear::fit_cohort<1>
                           : nodes.count == 2 ? &PartYear::fit_cohort<2>
                           : nodes.count == 3 ? &PartYear::fit_cohort<3>
                                              : &PartYear::fit_cohort<curved_terms>;
      if (!(fitted.*fit_one)(c + 1, cohorts.cohorts[c], nodes, exact, lived)) failed = true;
      exact += nodes.count * width, lived += nodes.count;
    }
  });
  if (failed) return {};
  return fitted;
}

Stream PartYear::stream(const Cells& book, const Cohorts& cohorts, const Amounts& amounts) const {
  return {cohorts.index.data(),
          book.duration,
          amounts,
          how_.with_bonus,
          how_.outputs,
          terms_,
          how_.carried,
          factors_.data() + how_.outputs * factors_in(terms_),
          years_.data() + 1,
          how_.force,
          how_.inflation};
}

void stream_policies(const Stream& job, std::size_t policies, double* results,
                     const Execution& execution) {
  const auto kernel = WP_DISPATCH_NARROW(stream);
  for_blocks(policies, policy_block, execution, [&](std::size_t begin, std::size_t end) {
    require(kernel(job, begin, end, results + begin, policies), not_finite);
  });
}

}  // namespace wp
