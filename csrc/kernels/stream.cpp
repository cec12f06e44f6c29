#include "kernels/stream.hpp"

#include "kernels/fraction.hpp"
#include "kernels/transpose.hpp"

namespace wp::WP_ISA {
namespace {

// Policies go a batch at a time through several short loops. The CPU overlaps the turns of those,
// where one long loop would wait for each exponential and division.
constexpr int batch = 64;
// How many policies ahead their columns are asked for.
constexpr int ahead = 192;

struct Constant {
  constexpr explicit Constant(double value) {
    for (double& each : values) each = value;
  }
  double values[batch];
};
constexpr Constant zeros(0), ones(1);

// The columns of a batch. They are of its full length, though only `size` policies count.
struct Batch {
  int size;
  const std::int32_t* cohort;
  const double *duration, *sum_assured, *bonus, *premium, *count;
};

// Where each policy of a batch stands in its year.
struct WP_ROWS Dated {
  double x[batch];        // the fraction, less its cohort's centre
  double carried[batch];  // for interest and survival, times the count
  double prices[batch];   // on a straight line
  double fourth[batch];   // the fourth power of x, on a curve
};

// Each loop asks for some of the columns, so that memory is never idle.
WP_INLINE void fetch_first(const Batch& p, int k) {
  __builtin_prefetch(p.cohort + k + ahead), __builtin_prefetch(p.sum_assured + k + ahead);
}

// Calls each(k, exp(force f)) for each vector of a batch's fractions.
template <class Each>
WP_INLINE void with_growth(double force, const double* fractions, Each each) {
  const auto run = [&](auto grown) WP_LAMBDA {
#pragma GCC unroll 1
    for (int k = 0; k < batch; k += lanes) each(k, grown(force * load(fractions + k)));
  };
  if (force == 0) return run([](Vec) WP_LAMBDA { return splat(1); });
  if (__builtin_fabs(force) < 0.05) return run([](Vec x) WP_LAMBDA { return exp_series<8>(x); });
  run([](Vec x) WP_LAMBDA { return exp(x); });
}

template <int terms>
WP_INLINE void find_dates(const Stream& job, const Batch& p, Dated& out) {
  for (int k = 0; k < batch; k += lanes) {
    __builtin_prefetch(p.duration + k + ahead);
    store(out.x + k, fraction_of(load(p.duration + k)));
  }
  if (terms == 2 && job.inflation != 0) {
    with_growth(-job.inflation, out.x, [&](int k, Vec prices) { store(out.prices + k, prices); });
  }
  with_growth(job.force, out.x, [&](int k, Vec growth) WP_LAMBDA {
    const auto of_cohort = [&](const double* table) WP_LAMBDA {
      return by_lane([&](int i) WP_LAMBDA { return table[p.cohort[k + i]]; });
    };
    fetch_first(p, k);
    const Vec f = load(out.x + k);
    store(out.carried + k, growth * load(p.count + k) / (1 - of_cohort(job.mortality) * f));
    if constexpr (terms == curved_terms) {
      const Vec x = f - of_cohort(job.centre);
      store(out.x + k, x), store(out.fourth + k, (x * x) * (x * x));
    }
  });
}

// The polynomials of the vector of policies from k on, whose factors are at record(policy).
template <int terms, class Record>
WP_INLINE Vec polynomial(Record record, const Batch& p, const Dated& dated, const double* prices,
                         int k) {
  if constexpr (terms == curved_terms) {
    const auto with_money = [&](int i, auto read) WP_LAMBDA {
      const auto of = [&](int unit) WP_LAMBDA { return read(record(k + i) + unit * terms); };
      return of(of_policy) + p.sum_assured[k + i] * of(of_sum) + p.premium[k + i] * of(of_premium);
    };
    const Four c = halved(with_money, dated.fourth + k);
    const Vec x = load(dated.x + k);
    return c.a + x * c.b + x * x * (c.c + x * c.d);
  } else {
    const Four c =
        terms == 1
            ? transposed([&](int i, int first)
                             WP_LAMBDA { return load_piece(record(k + i) + first); })
            : halved([&](int i, auto read) WP_LAMBDA { return read(record(k + i)); }, dated.x + k);
    const Vec for_policy = terms == 1 ? c.d : exactly(c.d * load(prices + k));
    return for_policy + load(p.sum_assured + k) * c.a + load(p.bonus + k) * c.b +
           load(p.premium + k) * c.c;
  }
}

// Returns NaN in the lanes that have had a result that is not finite.
template <int terms>
WP_INLINE Vec apply(const Stream& job, const Batch& p, double* results, std::size_t stride) {
  Dated dated;
  if constexpr (terms != 1) find_dates<terms>(job, p, dated);
  const std::ptrdiff_t record_length = job.outputs * 4 * terms;
  Vec fault{};
  for (int output = 0; output < job.outputs; ++output, results += stride) {
    const double* const factors = job.factors + output * 4 * terms;
    const auto record = [&](int k) WP_LAMBDA { return factors + p.cohort[k] * record_length; };
    const bool carries = terms != 1 && output < job.carried;
    const double* const scale = carries ? dated.carried : p.count;
    const double* const prices = carries && job.inflation != 0 ? dated.prices : ones.values;
    double spare[batch];
    double* const to = p.size == batch ? results : spare;
    for (int k = 0; k < batch; k += lanes) {
      if (terms == 1) fetch_first(p, k);
      __builtin_prefetch(p.premium + k + ahead), __builtin_prefetch(to + k + ahead, 1);
      if (terms != curved_terms) __builtin_prefetch(p.bonus + k + ahead);
      const Vec result = polynomial<terms>(record, p, dated, prices, k) * load(scale + k);
      store(to + k, result);
      fault += result * 0;
    }
    if (to == spare) __builtin_memcpy(results, spare, p.size * sizeof(double));
  }
  return fault;
}

// Room for a short batch.
class Padded {
 public:
  // The last policy fills the rest.
  Batch copy(const Batch& p) {
    const auto pad = [&](const auto* from, auto* to) {
      for (int k = 0; k < batch; ++k) to[k] = from[min(k, p.size - 1)];
      return to;
    };
    return {p.size,
            pad(p.cohort, cohort_),
            pad(p.duration, duration_),
            pad(p.sum_assured, sum_assured_),
            pad(p.bonus, bonus_),
            pad(p.premium, premium_),
            pad(p.count, count_)};
  }

 private:
  std::int32_t cohort_[batch];
  double duration_[batch], sum_assured_[batch], bonus_[batch], premium_[batch], count_[batch];
};

template <int terms>
bool stream_by(const Stream& given, std::size_t begin, std::size_t end, double* results,
               std::size_t stride) {
  const Stream job = given;  // a copy, so that stores cannot be taken to alias it
  Padded room;
  Vec fault{};
  for (std::size_t first = begin; first < end; first += batch) {
    const auto column = [&](const double* values, const Constant& absent = zeros)
                            WP_LAMBDA { return values ? values + first : absent.values; };
    Batch p{static_cast<int>(min<std::size_t>(batch, end - first)),
            job.cohort + first,
            column(job.duration),
            column(job.amounts.sum_assured),
            column(job.amounts.bonus),
            column(job.amounts.premium),
            column(job.amounts.count, ones)};
    if (p.size < batch) p = room.copy(p);
    fault += apply<terms>(job, p, results + (first - begin), stride);
  }
  return sum(fault) == 0;
}

}  // namespace

bool stream(const Stream& job, std::size_t begin, std::size_t end, double* results,
            std::size_t stride) {
  return (job.terms == 1   ? stream_by<1>
          : job.terms == 2 ? stream_by<2>
                           : stream_by<curved_terms>)(job, begin, end, results, stride);
}

}  // namespace wp::WP_ISA
