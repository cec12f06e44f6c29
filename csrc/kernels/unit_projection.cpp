#include "kernels/unit_projection.hpp"

#include "kernels/costs.hpp"
#include "kernels/unit_face.hpp"

namespace wp::WP_ISA {
namespace {

// The scenarios that the policies take together, so that their totals stay in the nearest cache.
constexpr int span = 128;

// Most steps are whole years, are not the last, and have no floating bonus or expense of a claim.
WP_INLINE bool is_usual(const UnitJob& job, const UnitStep& step) {
  return step.year.length == 1 && !step.year.last && !job.floats && step.costs.per_claim == 0;
}

// A copy. If the step is `usual`, the compiler can then leave out what it lacks.
template <bool usual>
WP_INLINE UnitStep copy_of(UnitStep step) {
  if (usual) step.year.length = 1, step.year.last = step.year.matures = false;
  return step;
}

template <bool smooths, bool usual>
class Stepper {
 public:
  WP_INLINE Stepper(const UnitJob& job, const UnitStep& step)
      : job_(job), at_(copy_of<usual>(step)), met_(*step.met) {}

  // `next` is the state of the policy that follows.
  WP_INLINE void run(int begin, int end, const double* next) {
    for (int s = begin; s < end; s += lanes) {
      for (int k = 0; k < unit_state_count; ++k) __builtin_prefetch(next + k * job_.stride + s);
      const Face<Vec> f = credit(s);
      const Fund fund = invest(f, s);
      y_.matures ? mature(f, fund, s) : go_on(f, fund, s);
    }
    if (y_.matures) {
      Vec squares{};
      add_costs(at_.state + begin, end - begin, job_.antithetic, at_.sums->maturity.costs, squares);
      at_.sums->maturity.squares += sum(squares);
    }
#pragma GCC unroll 16
    for (int k = 0; k < unit_own_count; ++k) at_.sums->own[k] += sum(own_[k]);
  }

 private:
  // The asset share and the payout at the step's end; and what the deaths have had.
  struct Fund {
    Vec share, payout, terminal, released, death_cost;
  };

  WP_INLINE Face<Vec> credit(int s) {
    const auto level = [&](UnitLevel which) WP_LAMBDA {
      return usual && which == unit_floating_level ? Vec{}
                                                   : load(job_.levels + which * job_.stride + s);
    };
    const Face<Vec> f(at_, job_.transfer, level, load(row(face_state) + s),
                      load(row(in_force_state) + s));
    store(row(face_state) + s, f.value - f.taken), store(row(in_force_state) + s, f.staying);
    f.pay(at_, [&](UnitTotal which, UnitDate date, Vec amount) WP_LAMBDA {
      if (usual && (which == unit_floating || which == unit_expenses)) return;
      if (which == unit_premiums && y_.premium == 0) return;
      own_[which] += amount * load(met_.deflator[date] + s), total(which, s, amount);
    });
    const Vec faces = f.staying * (f.value - f.taken);
    const double least_left = at_.least - withdrawn(y_, at_.least);
    if (y_.bought != 0) total(unit_bought, s, f.in_force * (c_.paying * y_.bought));
    total(unit_faces, s, faces);
    if (y_.least != 0) total(unit_least, s, faces * y_.least);
    total(unit_worth, s, at_.per_face * (faces + f.staying * at_.next_bought));
    total(unit_least_worth, s, f.staying * (at_.per_face * (least_left + at_.next_bought)));
    return f;
  }

  WP_INLINE Fund invest(const Face<Vec>& f, int s) {
    const Vec opening = load(row(share_state) + s);
    const Vec growth = load(met_.growth + s) * growth_,
              bought = load(met_.of_premiums + s) * bought_;
    Vec share = after_charges(y_, opening, growth, bought, f.transfer);
    const Vec charges = accumulated(opening, growth, y_.bought * bought) - f.transfer - share;
    const Vec all = charges * f.in_force * c_.closing;
    if (y_.for_guarantees != 0) total(unit_charges, s, y_.for_guarantees * all);
    total(unit_margins, s, (1 - y_.for_guarantees) * all);
    gain(s, -y_.for_guarantees * all);
    Vec charge{};
    if (y_.q_charged > 0) share -= charge = mortality_charge(y_, share, f.cover);
    Vec payout = max(load(met_.payout + s) * share, Vec{});
    if constexpr (smooths) payout = smoothed_payout(y_, load(row(payout_state) + s), payout);

    const Vec terminal = max(y_.death_multiple * payout - f.cover, Vec{});
    const Vec lacking = max(f.cover - share, Vec{});
    return {share, payout, f.dying * terminal, f.dying * (share + lacking - f.cover - terminal),
            f.dying * lacking - f.in_force * charge};
  }

  WP_INLINE void go_on(const Face<Vec>& f, const Fund& fund, int s) {
    const Vec value = leavers_value(y_.guarantee_date, f.value, fund.share, fund.payout);
    const Vec lacking = max(double(y_.guarantee_date) * f.value - fund.share, Vec{});
    // The estate pays a withdrawal that the asset share cannot.
    const Vec left = max(fund.share - f.taken, Vec{}), spent = left - (fund.share - f.taken);
    store(row(share_state) + s, left);
    if constexpr (smooths) store(row(payout_state) + s, max(fund.payout - f.taken, Vec{}));
    total(unit_margins, s, f.leaving * value * (c_.closing * (1 - y_.surrender_share)));
    settle(s, fund, (f.leaving * y_.surrender_share) * (value - f.value),
           f.leaving * (fund.share + lacking - value), unit_surrender_cost,
           f.leaving * lacking + f.staying * spent);
  }

  // Leaves the discounted cost of the guarantee in place of the asset share.
  WP_INLINE void mature(const Face<Vec>& f, const Fund& fund, int s) {
    const Vec value = greater(fund.payout, f.lifted), lacking = max(f.lifted - fund.share, Vec{});
    store(row(share_state) + s,
          f.leaving * lacking * c_.closing * load(met_.deflator[closing_date] + s));
    if (at_.option) {
      const Vec option = f.leaving * value * load(at_.option + s);
      add(unit_options, s, option), gain(s, c_.closing * option);
    }
    total(unit_payouts_total, s, f.leaving * value), total(unit_matured, s, f.leaving * fund.share);
    settle(s, fund, f.leaving * (value - f.lifted), f.leaving * (fund.share + lacking - value),
           unit_shortfall, f.leaving * lacking);
  }

  // With those of the deaths.
  WP_INLINE void settle(int s, const Fund& fund, Vec terminal, Vec released, UnitTotal which,
                        Vec cost) {
    add(unit_terminal, s, fund.terminal + terminal);
    add(unit_death_cost, s, fund.death_cost), add(which, s, cost);
    add(unit_released, s, fund.released + released);
    gain(s, c_.closing * (fund.death_cost + cost - fund.released - released));
  }

  // An amount at the step's end, not yet discounted.
  WP_INLINE void add(UnitTotal which, int s, Vec amount) {
    if (which < unit_own_count)
      own_[which] += amount * (c_.closing * load(met_.deflator[closing_date] + s));
    total(which, s, c_.closing * amount);
  }
  WP_INLINE void total(UnitTotal which, int s, Vec amount) const {
    double* const to = at_.totals + which * job_.stride + s;
    store(to, load(to) + amount);
  }
  WP_INLINE void gain(int s, Vec amount) const {
    if (at_.gains) store(at_.gains + s, load(at_.gains + s) + amount * load(met_.units + s));
  }

  WP_INLINE double* row(UnitState which) const { return at_.state + which * job_.stride; }

  // Copies, so that stores cannot be taken to alias them.
  const UnitJob job_;
  const UnitStep at_;
  const UnitMarket met_;
  const UnitYear y_ = at_.year;
  const UnitCosts c_ = at_.costs;
  const double growth_ = c_.opening / c_.closing, bought_ = c_.paying / c_.closing;
  Vec own_[unit_own_count] = {};
};

template <bool... flags>
[[gnu::noinline]] void step_unit(const UnitJob& job, const UnitStep& step, int begin, int end,
                                 const double* next) {
  Stepper<flags...>(job, step).run(begin, end, next);
}

}  // namespace

void step_units(const UnitJob& job, const UnitStep* steps, int count) {
  for (int begin = 0; begin < job.width; begin += span) {
    const int end = min(begin + span, job.width);
    for (int k = 0; k < count; ++k) {
      const double* const next = k + 1 < count ? steps[k + 1].state : steps->state + span;
      with_flags([&]<bool... flags>()
                     WP_LAMBDA { step_unit<flags...>(job, steps[k], begin, end, next); },
                 steps[k].year.smooths, is_usual(job, steps[k]));
    }
  }
}

}  // namespace wp::WP_ISA
