#include "kernels/stream.hpp"

#include "kernels/vec.hpp"

namespace wp::WP_ISA {
namespace {

// Returns zero, or NaN in the lanes whose results are not finite.
WP_INLINE Vec apply(const Stream& job, int outputs, std::size_t first, int count) {
  const Amounts& a = job.amounts;
  const auto column = [&](const double* values) {
    return values ? load(values + first, count) : Vec{};
  };
  const Vec sum_assured = column(a.sum_assured), bonus = column(a.bonus);
  const Vec premium = column(a.premium);
  std::size_t at[lanes];
  for (int i = 0; i < lanes; ++i) {
    at[i] = static_cast<std::size_t>(job.cell[first + (i < count ? i : 0)]) * outputs;
  }

  Vec fault{};
  for (int k = 0; k < outputs; ++k) {
    const Form* const forms = job.forms + k;
    Vec result = by_lane([&](int i) { return forms[at[i]].of_policy; });
    result += sum_assured * by_lane([&](int i) { return forms[at[i]].of_sum; });
    result += bonus * by_lane([&](int i) { return forms[at[i]].of_bonus; });
    result += premium * by_lane([&](int i) { return forms[at[i]].of_premium; });
    if (a.debt) result += column(a.debt) * by_lane([&](int i) { return job.of_debt[at[i] + k]; });
    if (a.count) result *= column(a.count);
    store(job.results + k * job.policies + first, result, count);
    fault += result * 0;
  }
  return fault;
}

WP_INLINE bool run(const Stream job, int outputs, std::size_t begin, std::size_t end) {
  constexpr std::size_t ahead = 48;  // policies; about one trip to memory
  Vec fault{};
  std::size_t first = begin;
  for (; first + lanes <= end; first += lanes) {
    if (first + lanes + ahead <= job.policies) {
      for (int i = 0; i < lanes; ++i) {
        __builtin_prefetch(job.forms + std::size_t(job.cell[first + ahead + i]) * outputs);
      }
    }
    fault += apply(job, outputs, first, lanes);
  }
  if (first < end) fault += apply(job, outputs, first, static_cast<int>(end - first));
  return sum(fault) == 0;
}

}  // namespace

bool stream(const Stream& job, std::size_t begin, std::size_t end) {
  return job.outputs == 1 ? run(job, 1, begin, end) : run(job, job.outputs, begin, end);
}

}  // namespace wp::WP_ISA
