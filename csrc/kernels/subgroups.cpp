#include "kernels/subgroups.hpp"

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

void add_subgroups(const Subgroups& given, const SharedFactors& factors, std::size_t begin,
                   std::size_t end, Factors* totals) {
  typedef double Four __attribute__((vector_size(sizeof(Factors))));
  const Subgroups subgroups = given;  // copies, so that stores cannot be taken to alias them
  const SharedFactors f = factors;
  for (std::size_t p = begin; p < end; ++p) {
    __builtin_prefetch(subgroups.money + min(p + subgroups_ahead, end));
    const std::int32_t cohort = subgroups.cohort[p], place = f.place[cohort];
    Four own, money, total;
    __builtin_memcpy(&own, f.factors + place, sizeof own);
    __builtin_memcpy(&money, subgroups.money + p, sizeof money);
    __builtin_memcpy(&total, totals + subgroups.group[p], sizeof total);
    Four value = own * money;
    if (f.of_debt) value[0] += f.of_debt[place] * subgroups.debt[p];
    if (f.scale) value *= f.scale[cohort];
    total += value;
    __builtin_memcpy(totals + subgroups.group[p], &total, sizeof total);
  }
}

void add_positive_subgroups(const Subgroups& subgroups, const SharedFactors& f, std::size_t begin,
                            std::size_t end, Factors* totals) {
  const Amounts a = subgroups.policies;
  const Vec lane = to_vec(lane_numbers());
  for (std::size_t p = begin; p < end; ++p) {
    const std::int32_t cohort = subgroups.cohort[p], place = f.place[cohort],
                       last = subgroups.first_policy[p + 1];
    const Factors own = f.factors[place];
    const double scale = amount(f.scale, cohort, 1), on_debt = amount(f.of_debt, place);
    Vec total{};
    for (std::int32_t k = subgroups.first_policy[p]; k < last; k += lanes) {
      Vec value =
          own.of[of_sum] * load(a.sum_assured + k) + own.of[of_premium] * load(a.premium + k);
      value += a.count ? own.of[of_policy] * load(a.count + k) + on_debt * load(a.debt + k)
                       : splat(own.of[of_policy]);
      // With zero first, the maximum keeps a NaN.
      total += where(lane < double(last - k), max(Vec{}, scale * value));
    }
    totals[subgroups.group[p]].of[of_sum] += sum(total);
  }
}

void add_profiles(const Profiled& given, double* weights) {
  const Profiled h = given;  // a copy, so that stores cannot be taken to alias it
  for (std::size_t p = 0; p < h.count; ++p) {
    __builtin_prefetch(h.money + min(p + subgroups_ahead, h.count));
    const std::size_t* const start = h.start + h.place[h.cohort[p]];
    const double* const profile = h.values + start[0];
    const std::size_t length = start[1] - start[0];
    const double held = h.money[p].sum_assured + h.ratio * h.money[p].bonus;
    double* const own = weights + h.group[p] * weights_stride;
    for (std::size_t k = 0; k < length; k += max_lanes) {
      for (std::size_t i = k; i < k + max_lanes; i += lanes) {
        store(own + i, load(own + i) + held * load(profile + i));
      }
    }
  }
}

}  // namespace wp::WP_ISA
