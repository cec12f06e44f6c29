#include "kernels/stream.hpp"

#include "kernels/transpose.hpp"

namespace wp::WP_ISA {
namespace {

// The four factors of one cohort, side by side.
typedef double Quad __attribute__((vector_size(sizeof(Factors)), aligned(8), may_alias));

// Policies go through each of the steps in runs of this many, which stay in the nearest cache.
constexpr int run = 128;

// `terms` is 1, 2, or 0 for any number.
template <int terms>
bool stream_by(const Stream& given, std::size_t begin, std::size_t end) {
  const Stream job = given;  // a copy, so that stores cannot be taken to alias it
  const int length = terms ? terms : job.terms;
  const std::ptrdiff_t width = job.outputs * length;
  const double growth_bound = __builtin_fabs(job.force) / 2;
  const double inflation_bound = __builtin_fabs(job.inflation) / 2;
  static constexpr double zeros[run] = {};
  alignas(64) double x[run], carried[run], prices[run], last[5][run];
  alignas(64) std::int32_t last_cohorts[run];
  alignas(64) Quad factors[run];
  Vec fault{};  // NaN in the lanes that have had a result that is not finite

  for (std::size_t first = begin; first < end; first += run) {
    const int count = static_cast<int>(min<std::size_t>(run, end - first));
    const auto padded = [&]<class T>(const T* values, T* room) WP_LAMBDA -> const T* {
      if (count == run) return values + first;
      for (int i = 0; i < count + lanes && i < run; ++i)
        room[i] = values[first + min(i, count - 1)];
      return room;
    };
    const auto column = [&](const double* values, int k)
                            WP_LAMBDA { return values ? padded(values, last[k]) : zeros; };
    const std::int32_t* const cohort = padded(job.cohort, last_cohorts);
    const double *const sum_assured = column(job.amounts.sum_assured, 0),
                        *const bonus = column(job.amounts.bonus, 1),
                        *const premium = column(job.amounts.premium, 2),
                        *const policies = column(job.amounts.count, 3),
                        *const duration = column(job.duration, 4);

    for (int i = 0; terms != 1 && i < count; i += lanes) {
      const Four carry =
          load_rows([&](int k) WP_LAMBDA { return &job.carries[cohort[i + k]].fraction; });
      const Vec past = ((load(duration + i) + 256) - 256) - carry.a;
      const Vec time = (past - rounded(past)) * carry.b;
      store(x + i, time);
      store(carried + i, exp(job.force * time, growth_bound) / (1 + carry.c * time));
      store(prices + i,
            job.inflation == 0 ? splat(1) : exp(-job.inflation * time, inflation_bound));
    }
    for (int k = 0; k < job.outputs; ++k) {
      const Quad* const table = reinterpret_cast<const Quad*>(job.factors) + k * length;
      if constexpr (terms != 1) {
#pragma GCC unroll 4
        for (int i = 0; i < (count + lanes - 1) / lanes * lanes; ++i) {
          const Quad* const own = table + cohort[i] * width;
          Quad total = own[length - 1];
          for (int term = length - 2; term >= 0; --term) total = total * x[i] + own[term];
          factors[i] = total;
        }
      }
      double* const results = job.results + k * job.policies + first;
      for (int i = 0; i < count; i += lanes) {
        const Four f = load_rows([&](int n) WP_LAMBDA {
          return reinterpret_cast<const double*>(terms == 1 ? table + cohort[i + n] * width
                                                            : factors + i + n);
        });
        Vec result = terms == 1 ? f.d : f.d * load(prices + i);
        result = exactly(result) + load(sum_assured + i) * f.a;
        result = result + load(bonus + i) * f.b;
        result = result + load(premium + i) * f.c;
        if (terms != 1 && k < job.carried) result *= load(carried + i);
        if (job.amounts.count) result *= load(policies + i);
        count == run ? store(results + i, result)
                     : store(results + i, result, min(lanes, count - i));
        fault += result * 0;
      }
    }
  }
  return sum(fault) == 0;
}

}  // namespace

bool stream(const Stream& job, std::size_t begin, std::size_t end) {
  return (!job.duration    ? stream_by<1>
          : job.terms == 2 ? stream_by<2>
                           : stream_by<0>)(job, begin, end);
}

}  // namespace wp::WP_ISA
