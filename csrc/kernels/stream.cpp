#include "kernels/stream.hpp"

#include "kernels/reserve.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {
namespace {

// Which columns the loop must allow for. `usual` has bonus and premium, and no debt or count.
enum class Columns { usual, no_premium, any };

// Returns zero, or NaN in the lanes whose results are not finite.
template <Columns columns>
WP_INLINE Vec apply(const Stream& job, int outputs, std::size_t first, int count) {
  constexpr bool any = columns == Columns::any;
  const Amounts& a = job.amounts;
  const auto column = [&](const double* values) {
    return !any || values ? load(values + first, count) : Vec{};
  };
  const Vec sum_assured = column(a.sum_assured), bonus = column(a.bonus);
  const Vec premium = columns == Columns::no_premium ? Vec{} : column(a.premium);
  const auto at = [&](int i) {
    return static_cast<std::size_t>(job.cell[first + (i < count ? i : 0)]) * outputs;
  };

  Vec fault{};
  for (int k = 0; k < outputs; ++k) {
    const Four f = load_rows([&](int i) { return &job.forms[at(i) + k].of_sum; });
    Vec result = f.d + sum_assured * f.a;
    result += bonus * f.b;
    if (columns != Columns::no_premium) result += premium * f.c;
    if (any && a.debt) {
      result += column(a.debt) * by_lane([&](int i) { return job.of_debt[at(i) + k]; });
    }
    if (any && a.count) result *= column(a.count);
    store(job.results + k * job.policies + first, result, count);
    fault += result * 0;
  }
  return fault;
}

template <Columns columns, bool prefetch>
WP_INLINE bool run(const Stream job, int outputs, std::size_t begin, std::size_t end) {
  constexpr std::size_t ahead = 64;  // policies; about one trip to memory
  Vec fault{};
  std::size_t first = begin;
  for (; first + lanes <= end; first += lanes) {
    if (prefetch && first + lanes + ahead <= job.policies) {
      for (int i = 0; i < lanes; ++i) {
        __builtin_prefetch(job.forms + std::size_t(job.cell[first + ahead + i]) * outputs);
      }
    }
    fault += apply<columns>(job, outputs, first, lanes);
  }
  if (first < end) fault += apply<columns>(job, outputs, first, static_cast<int>(end - first));
  return sum(fault) == 0;
}

}  // namespace

void reserve_forms(const double* factors, int count, double premium_cost, Form* forms) {
  for (int first = 0; first < count; first += lanes) {
    const auto of = [&](Factor factor) { return load(factors + factor * tile_stride + first); };
    const Vec of_sum = of(benefit_of_sum) + of(future_bonus_of_sum) + of(expense_of_sum);
    const Vec of_bonus = of(benefit_of_bonus) + of(future_bonus_of_bonus) + of(expense_of_bonus);
    const Vec of_premium = premium_cost * of(premium_annuity), of_policy = of(expense_of_policy);
#pragma GCC unroll 8
    for (int i = 0; i < lanes; ++i) {
      if (first + i < count)
        forms[first + i] = {of_sum[i], of_bonus[i], of_premium[i], of_policy[i]};
    }
  }
}

bool stream(const Stream& job, std::size_t begin, std::size_t end) {
  const Amounts& a = job.amounts;
  if (job.outputs > 1) return run<Columns::any, true>(job, job.outputs, begin, end);
  if (!a.sum_assured || !a.bonus || a.debt || a.count)
    return run<Columns::any, false>(job, 1, begin, end);
  return a.premium ? run<Columns::usual, false>(job, 1, begin, end)
                   : run<Columns::no_premium, false>(job, 1, begin, end);
}

}  // namespace wp::WP_ISA
