#include "kernels/net_reserves.hpp"

#include "kernels/payments.hpp"
#include "kernels/several.hpp"

namespace wp::WP_ISA {
namespace {

// The three benefits, and then the annuity.
using Yearly = Several<multiple_count + 1>;

struct Gathered {
  WP_INLINE void pay(Flow flow, Amount unit, int, Vec value) {
    if (flow == premium_flow) values.of[multiple_count] += value;
    if (flow != premium_flow && unit < multiple_count) values.of[unit] += value;
  }
  WP_INLINE void bonus(Flow, Attaching, int, Vec value, Vec) { values.of[of_bonus] += value; }

  Yearly values = Yearly::from([](int) WP_LAMBDA { return splat(0); });
};

// Each lane, with all those after it.
WP_INLINE Vec with_later_lanes(Vec v) {
#pragma GCC unroll 4
  for (int by = 1; by < lanes; by *= 2)
    v += by_lane([&](int i) WP_LAMBDA { return i + by < lanes ? v[(i + by) % lanes] : 0.0; });
  return v;
}

}  // namespace

void NetReserves::fill(const Benefits& benefits, const Survival& survival, const Assumptions& basis,
                       double zillmer, int to, int from) {
  double* const rows[] = {benefit[of_sum], benefit[of_bonus], benefit[of_premium], annuity};
  const int first = from / lanes * lanes, last = (to / lanes + 1) * lanes;
  for (int t = first; t <= last; t += lanes) {
    for (double* row : rows) store(row + t, Vec{});
  }
  Dates dates(basis, nullptr, false);
  dates.set(benefits.contract, 0);

  // Values are at entry. They go back from the last year, and are kept where they are wanted.
  Yearly all = Gathered{}.values;
  for (int k = 0; k < survival.count; ++k) {
    const Lives& lives = survival.terms[k];
    with_build(benefits, lives, dates, [&]<Build build>() WP_LAMBDA {
      Yearly own = Gathered{}.values, later = own;
      for (int t = (lives.end + lanes - 1) / lanes * lanes - lanes; t >= 0; t -= lanes) {
        Gathered year;
        pay_years<build>(benefits, nullptr, lives, dates, 0, t,
                         load(basis.interest->discount[0] + t), year);
        if (t == last)
          later = Yearly::from([&](int row) WP_LAMBDA { return splat(sum(own.of[row])); });
        own += year.values;
        if (t > last || t < first) continue;
        const Vec discounted_lives =
            survival.reaching(lives, t) * load(basis.interest->discount[12] + t);
        const Mask runs = counting_from(t) < double(lives.end);
        const Vec scale = where(runs & (discounted_lives > 1e-290), 1 / discounted_lives);
#pragma GCC unroll 4
        for (int row = 0; row <= multiple_count; ++row) {
          if (row == of_premium && build != Build::all) continue;
          const Vec from_here = later.of[row] + with_later_lanes(year.values.of[row]);
          store(rows[row] + t, load(rows[row] + t) + scale * from_here);
          later.of[row] = splat(from_here[0]);
        }
      }
      all += own;
    });
  }
  const double paying = sum(all.of[multiple_count]);
  net_premium[of_sum] = level_premium(sum(all.of[of_sum]) + zillmer, paying);
  net_premium[of_bonus] = 0;
  net_premium[of_premium] = level_premium(sum(all.of[of_premium]), paying);
}

}  // namespace wp::WP_ISA
