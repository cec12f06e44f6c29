// Finds how many of a policy's first steps are quiet in each band of scenarios. It needs only
// bounds, so it works in floats, which have twice the lanes.
#pragma once

#include "kernels/chunks.hpp"
#include "kernels/projection_fixed.hpp"

namespace wp::WP_ISA {

typedef float Floats __attribute__((vector_size(sizeof(Vec))));
using Counts = decltype(Floats{} < Floats{});

WP_INLINE void store_narrow(float* to, Vec values) {
  typedef float Narrow __attribute__((vector_size(4 * lanes)));
  const Narrow narrow = __builtin_convertvector(values, Narrow);
  __builtin_memcpy(to, &narrow, sizeof narrow);
}

// The first must not be negative. Their bits then have the same order, and are quicker to compare.
WP_INLINE Floats larger(Floats a, Floats b) { return (Floats)max((Counts)a, (Counts)b); }

// Counts the quiet steps, with bands in the lanes. Until then a fund is linear in what it is
// paid, so it is at most its opening value and its largest payments times their ceilings. What a
// payment lacks of the largest comes off the opening value.
template <bool instalments>
[[gnu::noinline]] void find_quiet(const RankedRows& table, const FixedPolicy& p,
                                  std::int32_t* counts) {
  constexpr int wide = 2 * lanes, vectors = lanes < 8 ? 4 : 1;
  const int last = p.count - 1, stride = table.band_stride(), per_step = (table.rows + 1) * stride;
  const float opening = float(p.opening + ceiling_margin * __builtin_fabs(p.opening));
  float payments[row_length], premiums[row_length], limits[row_length];
  for (int j = 0; j < last; j += lanes) {
    const auto of = [&](FixedTerm which) WP_LAMBDA { return load(&p.term(which, j)); };
    store_narrow(payments + j, of(quiet_term) * load(table.per_weight + j + 1));
    if (instalments) store_narrow(premiums + j, of(instalments_term) * load(table.per_weight + j));
    store_narrow(limits + j, of(limit_term));
  }
  for (int first = 0; first < table.width / band; first += vectors * wide) {
    Floats held[vectors], paid{}, premium{};
    Counts quiet[vectors], steps[vectors];
    for_each<vectors>([&](int v) WP_LAMBDA {
      held[v] = opening - Floats{}, quiet[v] = ~Counts{}, steps[v] = Counts{};
    });
    const float* rows = table.by_band + first;
    for (int j = 0; j < last; ++j, rows += per_step) {
      if (instalments) premium = larger(premium, premiums[j] - Floats{});
      const Floats next_paid = larger(paid, payments[j] - Floats{}),
                   lacking = next_paid - payments[j];
      for_each<vectors>([&](int v) WP_LAMBDA {
        const auto of = [&](int row) WP_LAMBDA {
          Floats values;
          return __builtin_memcpy(&values, rows + row * stride + v * wide, sizeof values), values;
        };
        Floats most = larger(Floats{}, held[v]) * of(held_ceiling) + paid * of(paid_ceiling);
        if (instalments) most += premium * of(p.premium_row + 1);
        steps[v] -= quiet[v] &= most < limits[j];
        held[v] -= lacking * of(per_held);
      });
      paid = next_paid;
    }
    for_each<vectors>([&](int v) WP_LAMBDA {
      const Counts own = steps[v];
      __builtin_memcpy(counts + first + v * wide, &own, sizeof own);
    });
  }
}

}  // namespace wp::WP_ISA
