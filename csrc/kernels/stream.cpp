#include "kernels/stream.hpp"

#include "kernels/fraction.hpp"
#include "kernels/transpose.hpp"

namespace wp::WP_ISA {
namespace {

// How many policies ahead their money is asked for.
constexpr std::size_t ahead = 128;

// Each policy's own polynomial is found first, and only then goes into a lane.
template <class Record, class Policy>
WP_INLINE Vec on_curve(Record record, Policy policy, const Amounts& a, Vec x, Vec prices) {
  WP_ROWS double terms[lanes][curved_terms];
#pragma GCC unroll 8
  for (int i = 0; i < lanes; ++i) {
    for (int first = 0; first < curved_terms; first += lanes) {
      const auto of = [&](int unit)
                          WP_LAMBDA { return load(record(i) + unit * curved_terms + first); };
      Vec total =
          exactly(of(of_policy) * prices[i]) + of(of_sum) * amount(a.sum_assured, policy(i));
      if (a.bonus) total += of(of_bonus) * a.bonus[policy(i)];
      store(terms[i] + first, total + of(of_premium) * amount(a.premium, policy(i)));
    }
  }
  const Vec square = x * x;
  const auto cubic = [&](int first) WP_LAMBDA {
    const Four c = load_rows([&](int i) WP_LAMBDA { return terms[i] + first; });
    return c.a + x * c.b + square * (c.c + x * c.d);
  };
  return cubic(0) + square * square * cubic(4);
}

// With `single`, there is one output.
template <int terms, bool single>
bool stream_by(const Stream& given, std::size_t begin, std::size_t end, double* results,
               std::size_t stride) {
  const Stream job = given;  // a copy, so that stores cannot be taken to alias it
  const Amounts a = job.amounts;
  const int outputs = single ? 1 : job.outputs;
  const double growth_bound = __builtin_fabs(job.force);
  const double inflation_bound = __builtin_fabs(job.inflation);
  Vec fault{};  // NaN in the lanes that have had a result that is not finite

  const auto apply = [&](std::size_t first, int count) WP_LAMBDA {
    const auto column = [&](const double* values) WP_LAMBDA {
      if (!values) return Vec{};
      __builtin_prefetch(values + first + ahead);
      return load(values + first, count);
    };
    __builtin_prefetch(job.cohort + first + ahead);
    const auto policy = [&](int i) WP_LAMBDA { return first + (i < count ? i : 0); };
    const auto cohort = [&](int i) WP_LAMBDA { return std::ptrdiff_t{job.cohort[policy(i)]}; };
    const auto of_cohort = [&](const double* table) WP_LAMBDA {
      return by_lane([&](int i) WP_LAMBDA { return table[cohort(i)]; });
    };
    if (job.sparse && !any(to_vec(load(job.cohort + first, count)) >= 0)) return;
    const Vec sum_assured = column(a.sum_assured), bonus = column(a.bonus),
              premium = column(a.premium);
    Vec f{}, carried = splat(1), prices = splat(1);
    if constexpr (terms != 1) {
      f = fraction_of(column(job.duration));
      carried = exp(job.force * f, growth_bound) / (1 - of_cohort(job.mortality) * f);
      if (job.inflation != 0) prices = exp(-job.inflation * f, inflation_bound);
    }
    for (int k = 0; k < outputs; ++k) {
      const auto own = [&](int i) WP_LAMBDA {
        return job.factors + (cohort(i) * outputs + k) * 4 * terms;
      };
      const bool carries = terms != 1 && (single || k < job.carried);
      Vec result;
      if constexpr (terms == curved_terms) {
        result = on_curve(own, policy, a, f - of_cohort(job.centre), carries ? prices : splat(1));
      } else {
        Four c = load_rows(own);
        if constexpr (terms == 2) {
          const Four slope = load_rows([&](int i) WP_LAMBDA { return own(i) + 4; });
          c = {c.a + f * slope.a, c.b + f * slope.b, c.c + f * slope.c, c.d + f * slope.d};
        }
        result = (carries ? exactly(c.d * prices) : c.d) + sum_assured * c.a;
        result = result + bonus * c.b;
        result = result + premium * c.c;
      }
      if (carries) result *= carried;
      if (a.count) result *= column(a.count);
      store(results + k * stride + (first - begin), result, count);
      fault += result * 0;
    }
  };

  std::size_t first = begin;
  for (; first + lanes <= end; first += lanes) apply(first, lanes);
  if (first < end) apply(first, static_cast<int>(end - first));
  return sum(fault) == 0;
}

}  // namespace

bool stream(const Stream& job, std::size_t begin, std::size_t end, double* results,
            std::size_t stride) {
  return (job.terms == 1     ? stream_by<1, false>
          : job.terms > 2    ? stream_by<curved_terms, false>
          : job.outputs == 1 ? stream_by<2, true>
                             : stream_by<2, false>)(job, begin, end, results, stride);
}

}  // namespace wp::WP_ISA
