#include "kernels/stream.hpp"

#include "kernels/transpose.hpp"

namespace wp::WP_ISA {
namespace {

// How many policies ahead their money and their factors are asked for.
constexpr std::size_t ahead = 32;

// How many terms of the series give exp(force x) to the last bit, for x up to a half.
int terms_for(double force) {
  int terms = 1;
  for (double next = 1; (next *= __builtin_fabs(force) / 2 / terms) > 1e-17 && terms < 20;) ++terms;
  return terms;
}

}  // namespace

bool stream(const Stream& given, std::size_t begin, std::size_t end) {
  const Stream job = given;  // a copy, so that stores cannot be taken to alias it
  const Amounts a = job.amounts;
  const int width = job.outputs * job.terms;
  const int growth_terms = terms_for(job.force), inflation_terms = terms_for(job.inflation);
  Vec fault{};  // NaN in the lanes that have had a result that is not finite

  const auto apply = [&](std::size_t first, int count) WP_LAMBDA {
    const auto column = [&](const double* values, double absent = 0) WP_LAMBDA {
      return values ? load(values + first, count) : splat(absent);
    };
    const auto cohort = [&](int i) WP_LAMBDA -> std::ptrdiff_t {
      return job.cohort[first + (i < count ? i : 0)];
    };
    const Vec sum_assured = column(a.sum_assured), bonus = column(a.bonus);
    const Vec premium = column(a.premium);
    Vec x{}, policy = splat(1), carried = splat(1);
    const Vec policies = column(a.count, 1);
    if (job.duration) {
      const Four carry =
          load_rows([&](int i) WP_LAMBDA { return &job.carries[cohort(i)].fraction; });
      const Vec past = ((column(job.duration) + 256) - 256) - carry.a;
      x = (past - rounded(past)) * carry.b;
      carried = exp_series(job.force * x, growth_terms) / (1 + carry.c * x);
      policy = exp_series(-job.inflation * x, inflation_terms);
    }
    for (int k = 0; k < job.outputs; ++k) {
      Vec result{};
      for (int term = job.terms; term-- > 0;) {
        const Four f = load_rows([&](int i) WP_LAMBDA {
          return job.factors[cohort(i) * width + k * job.terms + term].of;
        });
        result = result * x + (sum_assured * f.a + bonus * f.b + premium * f.c + policy * f.d);
      }
      result *= k < job.carried ? carried * policies : policies;
      store(job.results + k * job.policies + first, result, count);
      fault += result * 0;
    }
  };

  std::size_t first = begin;
  for (; first + lanes <= end; first += lanes) apply(first, lanes);
  if (first < end) apply(first, static_cast<int>(end - first));
  return sum(fault) == 0;
}

}  // namespace wp::WP_ISA
