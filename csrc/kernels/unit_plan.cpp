// Plans a unit policy's whole years by vectors, after any first step that is unlike them.
#include "kernels/dates.hpp"
#include "kernels/unit_face.hpp"
#include "kernels/unit_fixed.hpp"

namespace wp::WP_ISA {
namespace {

template <class T>
WP_INLINE T from(const double* row) {
  T figures;
  __builtin_memcpy(&figures, row, sizeof figures);
  return figures;
}

template <class T>
WP_INLINE void put(double* row, T figures) {
  __builtin_memcpy(row, &figures, sizeof figures);
}

// What each step opens with, if it closes with next(that). Moves `carried` on past those steps.
template <class T, class Next>
WP_INLINE T opening(double& carried, Next next) {
  const T first = carried - T{};
  T figures = first;
  if constexpr (__is_same(T, Vec)) {
#pragma GCC unroll 8
    for (int i = 1; i < lanes; ++i) figures = lanes_later(first, next(figures));
    carried = next(figures)[lanes - 1];
  } else {
    carried = next(figures);
  }
  return figures;
}

// The same, and sooner, where each closes with `times` that, `plus` more.
template <class T>
WP_INLINE T opening(double& carried, T times, T plus) {
  if constexpr (__is_same(T, Vec)) {
#pragma GCC unroll 4
    for (int by = 1; by < lanes; by *= 2)
      plus += times * lanes_later(Vec{}, plus, by), times *= lanes_later(splat(1), times, by);
    const Vec first = splat(carried), closing = carried * times + plus;
    carried = closing[lanes - 1];
    return lanes_later(first, closing);
  } else {
    return opening<T>(carried, [&](T figure) WP_LAMBDA { return figure * times + plus; });
  }
}

class Planner {
 public:
  WP_INLINE Planner(const UnitFixedRun& job, const UnitFixedPolicy& p, UnitPlan& plan)
      : job_(job), p_(p), plan_(plan) {}

  WP_INLINE void run() {
    double first[unit_terminal + 1];
    Vec later[unit_terminal + 1];
#pragma GCC unroll 8
    for (int k = 0; k <= unit_terminal; ++k) first[k] = 0, later[k] = splat(0);
    if (p_.first) {
      add<double>(*p_.first, 0, first);
      least_ = p_.first->least - withdrawn(p_.first->year, p_.first->least);
    }
    for (int j = p_.first != nullptr; j < p_.steps; j += lanes) add(whole_years(j), j, later);
    store(plan_.at_start + p_.steps, Vec{});
    if (p_.share < 0) plan_.least[0] = -1;
    for (int k = 0; k < unit_terminal; ++k) p_.sums->own[k] = first[k] + sum(later[k]);
    plan_.size = first[unit_terminal] + sum(later[unit_terminal]);
    for (int j = 0; j < p_.steps; j += lanes) store(plan_.kind + j, kinds(j));
    plan_.matures = p_.completed + p_.steps >= p_.policy->term;
  }

 private:
  WP_INLINE UnitStepOf<Vec> whole_years(int j) {
    const UnitAssumptions& basis = *job_.basis;
    const Interest& interest = *basis.interest;
    const int t = p_.completed + j;
    const auto in_year = [&](const double* row) WP_LAMBDA { return load(row + t); };
    const Vec share = where(counting_from(t) < p_.policy->premiums_until, splat(1));
    const UnitYearOf<Vec> y = unit_year(p_.whole, *p_.policy, *p_.terms, counting_from(t + 1),
                                        in_year, share, load(p_.deaths + j));

    const Timing& instalments = interest.instalments[int(p_.policy->frequency)][p_.paid];
    const auto paid = [&](const ByYear* rows, int year) WP_LAMBDA {
      return rows ? load(rows[0] + interest.row_place(year)) : Vec{};
    };
    const auto expense = [&](const Inflated& e, int year) WP_LAMBDA {
      return load(e.level + year) * inflated(&e, splat(-p_.fraction));
    };
    const Discount discount(interest, p_.fraction);
    const Vec end = discount(j), start = j ? discount(j - 1) : lanes_later(splat(1), end);
    const UnitCostsOf<Vec> costs{
        start,
        start * paid(instalments.early, j - 1) + end * paid(instalments.late, j),
        end,
        0,
        basis.expenses.of_benefit,
        basis.expenses.of_premium,
        expense(basis.per_policy, j),
        expense(basis.per_claim, j + 1),
        basis.lapse(y, in_year(basis.lapses))};
    const auto grown = [&](Vec face)
                           WP_LAMBDA { return credited(y, face, y.least_growth, y.least); };
    const auto left = [&](Vec face) WP_LAMBDA { return grown(face) - withdrawn(y, grown(face)); };
    const Vec least = withdraws_ ? opening<Vec>(least_, left)
                                 : opening(least_, splat(y.least_growth), grown(Vec{}));
    return {y, costs, grown(least), 0};
  }

  // Steps from j on. The place after the known `totals` is for the plan's size.
  template <class T>
  WP_INLINE void add(const UnitStepOf<T>& at, int j, T* totals) {
    const auto level = [&](UnitLevel which) WP_LAMBDA { return from<T>(job_.levels[which] + j); };
    const auto step = [&](T face, T in_force)
                          WP_LAMBDA { return Face<T>(at, job_.transfer, level, face, in_force); };
    const auto left = [&](T face) WP_LAMBDA {
      const Face<T> next = step(face, T{});
      return next.value - next.taken;
    };
    const Face<T> one = step(T{}, T{} + 1);
    const Face<T> f =
        step(withdraws_ ? opening<T>(face_, left) : opening(face_, one.growth, one.value),
             opening(in_force_, one.staying, T{}));
    f.pay(at, [&](UnitTotal which, UnitDate date, T amount)
                  WP_LAMBDA { totals[which] += amount * from<T>(job_.deflators[date] + j); });
    totals[unit_terminal] += at.costs.closing * f.in_force * (f.cover + f.value) *
                             from<T>(job_.deflators[closing_date] + j);
    write(at.year, at.costs, f, j);
  }

  template <class T>
  WP_INLINE void write(const UnitYearOf<T>& y, const UnitCostsOf<T>& c, const Face<T>& f, int j) {
    const T risk_free = 1 / c.closing, growth = y.kept * c.opening * risk_free;
    const T before = opening(unit_, growth, T{});
    const T per = 1 / (before * growth), today = c.closing * before * growth;
    const T bought = y.bought * y.bought_kept * c.paying * risk_free * per;
    UnitPlan& to = plan_;
    put(to.at_start + j, job_.together ? bought : T{});
    put(to.instalments + j, job_.together ? T{} : bought);
    put(to.transfer + j, f.transfer * per), put(to.q_charged + j, y.q_charged);
    put(to.bought + j, y.bought * growth * per);
    put(to.fall + j, y.fall * before * per), put(to.rise + j, y.rise * before * per);
    put(to.face + j, (y.matures ? f.lifted : f.value) * per), put(to.cover + j, f.cover * per);
    put(to.covered + j, f.cover * per * (y.death_multiple > 0 ? 1 / y.death_multiple : 0));
    put(to.taken + j, f.taken * per);
    put(to.dying + j, today * f.dying), put(to.leaving + j, today * f.leaving);
    put(to.staying + j, today * f.staying), put(to.in_force + j, today * f.in_force);
    put(to.surrender_share + j, either(y.matures, 1.0, y.surrender_share));
    put(to.guaranteed + j, either(y.guarantee_date | y.matures, T{} + 1, 0.0));

    // The worst growth of every step in turn.
    const T worst = from<T>(job_.lowest + j), outgo = (f.taken + y.q_charged * f.cover) * per;
    const T flow = bought * from<T>(job_.lowest_of_premiums + j) - f.transfer * per;
    const T share = max(opening(lowest_, worst, flow - outgo), T{});
    lowest_ = max(lowest_, 0.0);
    // Or else, with no premiums, all its outgo bought at the lowest prices of the fund's units.
    const T price = from<T>(job_.lowest_price + j), per_price = 1 / price;
    const T sold = (outgo + f.transfer * per) * per_price;
    const T units = opening(units_, T{} + 1, -sold);
    put(to.least + j, max(share * worst + flow, units * price - f.transfer * per));
  }

  WP_INLINE Vec kinds(int j) const {
    const UnitShape& shape = p_.whole;
    const auto of = [&](const double* row) WP_LAMBDA { return load(row + j); };
    const Vec least = of(plan_.least), taken = of(plan_.taken);
    const Vec left = least - of(plan_.q_charged) * of(plan_.cover);
    const auto bit = [](Mask flag, int place) WP_LAMBDA { return where(flag, splat(1 << place)); };
    const Vec whole = bit((least >= 0) & (of(job_.payout) == 1), 0);
    return (shape.smooths || shape.death_multiple == 1 ? whole : Vec{}) + 2 * of(plan_.guaranteed) +
           4.0 * shape.smooths + bit(of(plan_.q_charged) > 0, 3) +
           bit((taken != 0) & (min(left, (shape.smooths ? shape.low : 1) * left) < taken), 4) +
           bit((taken != 0) | (of(plan_.at_start + 1) != 0), 5) +
           bit((of(plan_.instalments) != 0) | (of(plan_.transfer) != 0), 6);
  }

  const UnitFixedRun& job_;
  const UnitFixedPolicy& p_;
  UnitPlan& plan_;
  double face_ = p_.policy->face, in_force_ = p_.policy->count, unit_ = 1, least_ = face_,
         units_ = p_.share;
  double lowest_ = p_.share < 0 ? -1e300 : p_.share;  // a debt does worst when returns are best
  const bool withdraws_ = p_.policy->withdrawal > 0 || p_.terms->withdrawal_rate > 0;
};

}  // namespace

void plan_unit(const UnitFixedRun& job, const UnitFixedPolicy& policy, UnitPlan& plan) {
  Planner(job, policy, plan).run();
}

}  // namespace wp::WP_ISA
