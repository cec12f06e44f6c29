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

// What a record holds: as in a Stream, by its `terms` and whether the bonus counts.
enum class Shape { level, line, line_without_bonus, curve };

constexpr int terms_of(Shape shape) {
  return shape == Shape::level ? 1 : shape == Shape::curve ? curved_terms : 2;
}

// Where each policy of a batch stands in its year.
struct WP_ROWS Dated {
  double x[batch];        // the fraction, less its cohort's centre
  double carried[batch];  // for interest, times the count; on a curve, for survival too
  double prices[batch];   // on a straight line
  double fourth[batch];   // the fourth power of x, on a curve
};

// Each loop asks for some of the columns, so that memory is never idle.
WP_INLINE void fetch_first(const Batch& p, int k) {
  __builtin_prefetch(p.cohort + k + ahead), __builtin_prefetch(p.sum_assured + k + ahead);
}

// Calls each(k, f, exp(force f)) for each vector of a batch, where f is fractions(k).
template <class Fractions, class Each>
WP_INLINE void with_growth(double force, Fractions fractions, Each each) {
  const auto run = [&](auto grown) WP_LAMBDA {
#pragma GCC unroll 1
    for (int k = 0; k < batch; k += lanes) {
      const Vec f = fractions(k);
      each(k, f, grown(force * f));
    }
  };
  if (force == 0) return run([](Vec) WP_LAMBDA { return splat(1); });
  if (__builtin_fabs(force) < 0.05) return run([](Vec x) WP_LAMBDA { return exp_series<8>(x); });
  run([](Vec x) WP_LAMBDA { return exp(x); });
}

template <Shape shape>
WP_INLINE void find_dates(const Stream& job, const Batch& p, Dated& out) {
  with_growth(
      job.force,
      [&](int k) WP_LAMBDA {
        __builtin_prefetch(p.duration + k + ahead), fetch_first(p, k);
        const Vec f = fraction_of(load(p.duration + k));
        return store(out.x + k, f), f;
      },
      [&](int k, Vec f, Vec growth) WP_LAMBDA {
        Vec carried = growth * load(p.count + k);
        if constexpr (shape == Shape::curve) {
          const auto of_cohort = [&](double CurveYear::* name) WP_LAMBDA {
            return by_lane([&](int i) WP_LAMBDA { return job.years[p.cohort[k + i]].*name; });
          };
          const Vec x = f - of_cohort(&CurveYear::centre);
          carried /= 1 - of_cohort(&CurveYear::mortality) * f;
          store(out.x + k, x), store(out.fourth + k, (x * x) * (x * x));
        }
        store(out.carried + k, carried);
      });
  if (shape != Shape::curve && job.inflation != 0) {
    with_growth(
        -job.inflation, [&](int k) WP_LAMBDA { return load(out.x + k); },
        [&](int k, Vec, Vec prices) WP_LAMBDA { store(out.prices + k, prices); });
  }
}

// The values of the vector of policies from k on, whose factors are at record(policy).
template <Shape shape, class Record>
WP_INLINE Vec values(Record record, const Batch& p, const Dated& dated, const double* prices,
                     int k) {
  const auto four = [&](int place) WP_LAMBDA {
    return transposed([&](int i, int first)
                          WP_LAMBDA { return load_piece(record(k + i) + place + first); });
  };
  const auto with_money = [&](const Four& c) WP_LAMBDA {
    const Vec total = c.d + load(p.sum_assured + k) * c.a;
    return (shape == Shape::line_without_bonus ? total : total + load(p.bonus + k) * c.b) +
           load(p.premium + k) * c.c;
  };
  if constexpr (shape == Shape::level) {
    return with_money(four(0));
  } else if constexpr (shape == Shape::curve) {
    const auto in_money = [&](int i, auto read) WP_LAMBDA {
      const auto of = [&](int unit) WP_LAMBDA { return read(record(k + i) + curve_of(unit)); };
      return of(of_policy) + p.sum_assured[k + i] * of(of_sum) + p.premium[k + i] * of(of_premium);
    };
    const Four c = halved(in_money, dated.fourth + k);
    const Vec x = load(dated.x + k);
    return c.a + x * c.b + x * x * (c.c + x * c.d);
  } else {
    constexpr bool bonus = shape == Shape::line;
    const Four c = four(0), slope = four(4);
    const Vec f = load(dated.x + k);
    return with_money({c.a + f * slope.a, c.b + f * slope.b, bonus ? c.c : c.c + f * slope.c,
                       exactly((c.d + f * slope.d) * load(prices + k))}) /
           (1 - f * (bonus ? slope.c : slope.b));
  }
}

// Returns NaN in the lanes that have had a result that is not finite.
template <Shape shape>
WP_INLINE Vec apply(const Stream& job, const Batch& p, double* results, std::size_t stride) {
  constexpr int terms = terms_of(shape);
  Dated dated;
  if constexpr (terms != 1) find_dates<shape>(job, p, dated);
  const std::ptrdiff_t record_length = job.outputs * factors_in(terms);
  Vec fault{};
  for (int output = 0; output < job.outputs; ++output, results += stride) {
    const double* const factors = job.factors + output * factors_in(terms);
    const auto record = [&](int k) WP_LAMBDA { return factors + p.cohort[k] * record_length; };
    const bool carries = terms != 1 && output < job.carried;
    const double* const scale = carries ? dated.carried : p.count;
    const double* const prices = carries && job.inflation != 0 ? dated.prices : ones.values;
    double spare[batch];
    double* const to = p.size == batch ? results : spare;
    for (int k = 0; k < batch; k += lanes) {
      if (terms == 1) fetch_first(p, k);
      __builtin_prefetch(p.premium + k + ahead), __builtin_prefetch(to + k + ahead, 1);
      if (shape <= Shape::line) __builtin_prefetch(p.bonus + k + ahead);
      const Vec result = values<shape>(record, p, dated, prices, k) * load(scale + k);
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

template <Shape shape>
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
            column(job.with_bonus ? job.amounts.bonus : nullptr),
            column(job.amounts.premium),
            column(job.amounts.count, ones)};
    if (p.size < batch) p = room.copy(p);
    fault += apply<shape>(job, p, results + (first - begin), stride);
  }
  return sum(fault) == 0;
}

}  // namespace

bool stream(const Stream& job, std::size_t begin, std::size_t end, double* results,
            std::size_t stride) {
  return (job.terms == 1              ? stream_by<Shape::level>
          : job.terms == curved_terms ? stream_by<Shape::curve>
          : job.with_bonus
              ? stream_by<Shape::line>
              : stream_by<Shape::line_without_bonus>)(job, begin, end, results, stride);
}

}  // namespace wp::WP_ISA
