#include "kernels/plain_years.hpp"

#include "kernels/lister.hpp"
#include "kernels/plain_step.hpp"
#include "kernels/transpose.hpp"

namespace wp::WP_ISA {
namespace {

// The steps from j on, with the last in any lanes that are left.
WP_INLINE Years in_lanes(const PolicyYear* listed, int j, int last) {
  Years y;
  for (std::size_t k = 0; k < sizeof *listed / sizeof(double); ++k) {
    reinterpret_cast<Vec*>(&y)[k] = by_lane([&](int i) WP_LAMBDA {
      return reinterpret_cast<const double*>(listed + min(j + i, last))[k];
    });
  }
  return y;
}

}  // namespace

void list_plain_years(const Listing& job, const Deductions& deductions, const Projected* policies,
                      int count, const PolicyYear* listed, PlainYear* const* rows,
                      PlainPolicyYears* out) {
  Lister lister(job);
  const double of_premium = job.basis->expenses.of_premium;
  for (std::ptrdiff_t k = 0, first = 0; k < count; first += policies[k++].years) {
    if (out[k].rank < 0) continue;
    // Copies, so that stores cannot be taken to alias them.
    const Projected p = policies[k];
    const int last = p.years - 1;
    PlainPolicyYears own{out[k].rank, last, false, {}, 0};
    const auto add = [&](int j, const Years& y) WP_LAMBDA {
      const FlowsOf<Vec> flows = plain_flows(deductions, of_premium, p, y);
      PlainYear each[lanes];
      store_rows({flows.at_start, y.death.guaranteed, y.death.unit, y.aim}, &each->at_start);
      for_each<lanes>([&](int i) WP_LAMBDA {
        if (j + i > last) return;
        rows[j + i][own.rank] = each[i];
        __builtin_prefetch(rows[j + i] + own.rank + 2, 1);  // for the next of the same length
      });
      const Mask later = (flows.instalments != 0) | (flows.at_end != 0);
      if (const unsigned unusual = bits(later | (y.unusual != 0)))
        own.count = min(own.count, j + __builtin_ctz(unusual));
      if (const int i = last - j; i < lanes && own.count == last) {
        own.matures = p.with_profits && p.matures && p.annuity_rate == 0 &&
                      !(bits(later | (y.upkeep.unit != 0)) >> i & 1);
        own.survival = {y.survival.guaranteed[i], y.survival.unit[i]}, own.discount = y.discount[i];
      }
    };
    if (listed) {
      for (int j = 0; j <= last; j += lanes) add(j, in_lanes(listed + first, j, last));
    } else {
      lister.list(p, 0, p.years, add);
    }
    out[k] = own;
  }
}

}  // namespace wp::WP_ISA
