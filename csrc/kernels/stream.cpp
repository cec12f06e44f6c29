#include "kernels/stream.hpp"

#include "kernels/transpose.hpp"

namespace wp::WP_ISA {
namespace {

// The four factors of one cohort, side by side.
typedef double Quad __attribute__((vector_size(sizeof(Factors)), aligned(8), may_alias));

// How many policies ahead their money is asked for.
constexpr std::size_t ahead = 128;

// `terms` is 1, 2, or 0 for any number.
template <int terms>
bool stream_by(const Stream& given, std::size_t begin, std::size_t end) {
  const Stream job = given;  // a copy, so that stores cannot be taken to alias it
  const Amounts a = job.amounts;
  const int length = terms ? terms : job.terms;
  const std::ptrdiff_t width = job.outputs * length;
  const double growth_bound = __builtin_fabs(job.force) / 2;
  const double inflation_bound = __builtin_fabs(job.inflation) / 2;
  Vec fault{};  // NaN in the lanes that have had a result that is not finite

  const auto apply = [&](std::size_t first, int count) WP_LAMBDA {
    const auto column = [&](const double* values) WP_LAMBDA {
      if (!values) return Vec{};
      __builtin_prefetch(values + first + ahead);
      return load(values + first, count);
    };
    __builtin_prefetch(job.cohort + first + ahead);
    const auto cohort = [&](int i) WP_LAMBDA {
      return std::ptrdiff_t{job.cohort[first + (i < count ? i : 0)]};
    };
    const Vec sum_assured = column(a.sum_assured), bonus = column(a.bonus),
              premium = column(a.premium);
    Vec x{}, carried = splat(1), prices = splat(1);
    if constexpr (terms != 1) {
      const Four carry =
          load_rows([&](int i) WP_LAMBDA { return &job.carries[cohort(i)].fraction; });
      const Vec past = ((column(job.duration) + 256) - 256) - carry.a;
      x = (past - rounded(past)) * carry.b;
      carried = exp(job.force * x, growth_bound) / (1 + carry.c * x);
      if (job.inflation != 0) prices = exp(-job.inflation * x, inflation_bound);
    }
    for (int k = 0; k < job.outputs; ++k) {
      const auto own = [&](int i)
                           WP_LAMBDA { return job.factors + cohort(i) * width + k * length; };
      Four f;
      if constexpr (terms == 0) {
        // With many terms, it is quicker to sum each policy's before they go into lanes.
        Quad totals[lanes];
#pragma GCC unroll 8
        for (int i = 0; i < lanes; ++i)
          totals[i] = *reinterpret_cast<const Quad*>(own(i) + length - 1);
        for (int term = length - 2; term >= 0; --term) {
#pragma GCC unroll 8
          for (int i = 0; i < lanes; ++i)
            totals[i] = totals[i] * x[i] + *reinterpret_cast<const Quad*>(own(i) + term);
        }
        f = load_rows([&](int i) WP_LAMBDA { return reinterpret_cast<const double*>(totals + i); });
      } else {
        f = load_rows([&](int i) WP_LAMBDA { return own(i)[0].of; });
      }
      if constexpr (terms == 2) {
        const Four slope = load_rows([&](int i) WP_LAMBDA { return own(i)[1].of; });
        f = {f.a + x * slope.a, f.b + x * slope.b, f.c + x * slope.c, f.d + x * slope.d};
      }
      Vec result = exactly(f.d * prices) + sum_assured * f.a;
      result = result + bonus * f.b;
      result = result + premium * f.c;
      if (k < job.carried) result *= carried;
      if (a.count) result *= column(a.count);
      double* const out = job.results + k * job.policies + first;
      store(out, result, count);
      fault += result * 0;
    }
  };

  std::size_t first = begin;
  for (; first + lanes <= end; first += lanes) apply(first, lanes);
  if (first < end) apply(first, static_cast<int>(end - first));
  return sum(fault) == 0;
}

}  // namespace

bool stream(const Stream& job, std::size_t begin, std::size_t end) {
  return (!job.duration    ? stream_by<1>
          : job.terms == 2 ? stream_by<2>
                           : stream_by<0>)(job, begin, end);
}

}  // namespace wp::WP_ISA
