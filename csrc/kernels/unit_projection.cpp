#include "kernels/unit_projection.hpp"

#include "kernels/costs.hpp"
#include "kernels/unit_fixed.hpp"

namespace wp::WP_ISA {
namespace {

// Whatever depends on the declarations alone: one figure if those are fixed, or else a vector.
template <class Level>
struct Face {
  Level value, lifted, cover;  // after the credit; with any floating bonus; on death
  Level transfer, taken;
  Level in_force, dying, leaving, staying;  // at maturity, all the survivors leave
};

template <class Level, bool smooths>
class Stepper {
  static constexpr bool fixed = __is_same(Level, double);

 public:
  WP_INLINE Stepper(const UnitJob& job, const UnitStep& step)
      : job_(job), at_(step), y_(step.year), c_(step.costs) {}

  WP_INLINE void run() {
    Face<Level> face;
    if constexpr (fixed) face = credit(0);
    const auto each = [&](auto claims) WP_LAMBDA {
      for (int s = 0; s < job_.width; s += lanes) {
        if constexpr (!fixed) face = credit(s);
        claims(face, s);
      }
    };
    if (y_.matures) {
      each([&](const Face<Level>& f, int s) WP_LAMBDA { mature(f, invest(f, s), s); });
      Vec squares{};
      add_costs(at_.state, job_.width, job_.antithetic, at_.sums->maturity.costs, squares);
      at_.sums->maturity.squares += sum(squares);
    } else if constexpr (fixed) {
      go_on_fixed(face);
    } else {
      each([&](const Face<Level>& f, int s) WP_LAMBDA { go_on(f, invest(f, s), s); });
    }
#pragma GCC unroll 16
    for (int k = fixed ? unit_terminal : 0; k < unit_own_count; ++k)
      at_.sums->own[k] += sum(own_[k]);
  }

 private:
  // The asset share and the payout at the step's end; and what the deaths have had.
  struct Fund {
    Vec share, payout, terminal, released, death_cost;
  };

  WP_INLINE Face<Level> credit(int s) {
    Face<Level> f;
    const Level before = read(row(face_state), s);
    const Level rate = greater(level(rate_level, s), y_.least);
    Level growth = 1 + rate;
    if (y_.length != 1)
      growth = exponential(greater(level(force_level, s), at_.least_force) * y_.length);
    f.value = credited(y_, before, growth, rate);
    const Level declared = f.value - credited(y_, before, y_.least_growth, y_.least);
    f.transfer = job_.transfer * declared;
    f.lifted = f.value * (1 + level(unit_floating_level, s));
    f.cover = death_benefit(y_, f.lifted);
    f.taken = withdrawn(y_, f.value);

    f.in_force = read(row(in_force_state), s), f.dying = f.in_force * y_.q;
    const Level living = f.in_force - f.dying;
    const Level lapse = lesser(greater(c_.lapse + level(extra_lapse_level, s), 0.0), 1.0);
    f.leaving = y_.last ? living : living * lapse, f.staying = living - f.leaving;
    write(row(face_state), s, f.value - f.taken), write(row(in_force_state), s, f.staying);

    const double least = credited(y_, at_.least, y_.least_growth, y_.least);
    const Level leavers = y_.matures ? f.leaving : f.leaving * y_.surrender_share;
    const auto benefits = [&](auto value) WP_LAMBDA {
      return f.dying * death_benefit(y_, value) + leavers * value +
             f.staying * withdrawn(y_, value);
    };
    const Level floating = f.dying * (f.cover - death_benefit(y_, f.value)) +
                           double(y_.matures) * f.leaving * (f.lifted - f.value);
    known(unit_premiums, 1, s, f.in_force * (c_.paying * y_.premium));
    known(unit_upkeep, 0, s,
          f.in_force * c_.opening * (c_.issue + c_.upkeep + c_.of_face * before));
    known(unit_expenses, 2, s, c_.closing * c_.per_claim * (y_.matures ? f.in_force : f.dying));
    known(unit_declared, 2, s, c_.closing * f.in_force * declared);
    known(unit_guaranteed, 2, s, c_.closing * benefits(least));
    known(unit_on_face, 2, s, c_.closing * (benefits(f.value) + floating));
    known(unit_floating, 2, s, c_.closing * floating);
    if constexpr (!fixed) {
      const Vec faces = f.staying * (f.value - f.taken);
      const double least_left = least - withdrawn(y_, least);
      total(unit_bought, s, f.in_force * (c_.paying * y_.bought));
      total(unit_faces, s, faces), total(unit_least, s, faces * y_.least);
      total(unit_worth, s, at_.per_face * (faces + f.staying * at_.next_bought));
      total(unit_least_worth, s, f.staying * (at_.per_face * (least_left + at_.next_bought)));
    }
    return f;
  }

  WP_INLINE Fund invest(const Face<Level>& f, int s) {
    const Vec opening = load(row(share_state) + s);
    const Vec growth = load(at_.growth + s) * growth_, bought = load(at_.of_premiums + s) * bought_;
    Vec share = after_charges(y_, opening, growth, bought, f.transfer);
    if constexpr (!fixed) {
      const Vec charges = accumulated(opening, growth, y_.bought * bought) - f.transfer - share;
      const Vec all = charges * f.in_force * c_.closing;
      total(unit_charges, s, y_.for_guarantees * all);
      total(unit_margins, s, (1 - y_.for_guarantees) * all);
      gain(s, -y_.for_guarantees * all);
    }
    Vec charge{};
    if (y_.q_charged > 0) share -= charge = mortality_charge(y_, share, f.cover);
    Vec payout = max(load(at_.payout + s) * share, Vec{});
    if constexpr (smooths) payout = smoothed_payout(y_, load(row(payout_state) + s), payout);

    const Vec terminal = max(y_.death_multiple * payout - f.cover, Vec{});
    const Vec lacking = max(f.cover - share, Vec{});
    return {share, payout, f.dying * terminal, f.dying * (share + lacking - f.cover - terminal),
            f.dying * lacking - f.in_force * charge};
  }

  WP_INLINE void go_on(const Face<Level>& f, const Fund& fund, int s) {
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

  WP_INLINE void go_on_fixed(const Face<double>& f) {
    FixedStep step{y_,         f.value,         f.cover,          f.transfer,
                   f.taken,    *at_.payout,     row(share_state), row(payout_state),
                   at_.growth, at_.of_premiums, at_.closing,      job_.width};
    step.y.kept *= growth_, step.y.bought_kept *= bought_;
    const bool strains = f.transfer != 0 || f.taken != 0 || step.payout != 1 || y_.guarantee_date ||
                         *step.shares < 0;
    const FixedSums sums = fixed_step<smooths>(step, y_.bought != 0, y_.q_charged > 0, strains);
    own_[unit_terminal] = c_.closing * (f.dying * y_.death_multiple * sums.on_death +
                                        f.leaving * y_.surrender_share * sums.on_leaving);
    own_[unit_death_cost] = c_.closing * (f.dying * sums.death_cost - f.in_force * sums.charge);
    own_[unit_surrender_cost] =
        c_.closing * (f.leaving * sums.leaving_cost + f.staying * sums.spent);
  }

  // Leaves the discounted cost of the guarantee in place of the asset share.
  WP_INLINE void mature(const Face<Level>& f, const Fund& fund, int s) {
    const Vec value = greater(fund.payout, f.lifted), lacking = max(f.lifted - fund.share, Vec{});
    store(row(share_state) + s, f.leaving * lacking * c_.closing * load(at_.closing + s));
    if (at_.option) {
      const Vec option = f.leaving * value * load(at_.option + s);
      add(unit_options, s, option), gain(s, c_.closing * option);
    }
    if constexpr (!fixed)
      total(unit_payouts_total, s, f.leaving * value),
          total(unit_matured, s, f.leaving * fund.share);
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
    if (which < unit_own_count) own_[which] += amount * (c_.closing * load(at_.closing + s));
    if constexpr (!fixed) total(which, s, c_.closing * amount);
  }
  // One that falls at the step's start, on its instalments, or at its end.
  WP_INLINE void known(UnitTotal which, int when, int s, Level amount) {
    if constexpr (fixed) {
      at_.sums->own[which] += amount * at_.deflators[when];
    } else {
      own_[which] += amount * load((when == 0   ? at_.opening
                                    : when == 1 ? at_.paying
                                                : at_.closing) +
                                   s);
      total(which, s, amount);
    }
  }
  WP_INLINE void total(UnitTotal which, int s, Vec amount) const {
    double* const to = at_.totals + which * job_.stride + s;
    store(to, load(to) + amount);
  }
  WP_INLINE void gain(int s, Vec amount) const {
    if (!fixed && at_.gains)
      store(at_.gains + s, load(at_.gains + s) + amount * load(at_.units + s));
  }

  WP_INLINE double* row(UnitState which) const { return at_.state + which * job_.stride; }
  WP_INLINE Level level(UnitLevel which, int s) const {
    return read(job_.levels + which * job_.stride, s);
  }
  WP_INLINE static Level read(const double* from, int s) {
    if constexpr (fixed)
      return *from;
    else
      return load(from + s);
  }
  WP_INLINE static void write(double* to, int, double value) { *to = value; }
  WP_INLINE static void write(double* to, int s, Vec value) { store(to + s, value); }
  WP_INLINE static double exponential(double x) { return __builtin_exp(x); }
  WP_INLINE static Vec exponential(Vec x) { return exp(x); }

  // Copies, so that stores cannot be taken to alias them.
  const UnitJob job_;
  const UnitStep at_;
  const UnitYear y_;
  const UnitCosts c_;
  const double growth_ = c_.opening / c_.closing, bought_ = c_.paying / c_.closing;
  Vec own_[unit_own_count] = {};
};

template <class Level, bool smooths>
void step_policy(const UnitJob& job, const UnitStep& step) {
  Stepper<Level, smooths>(job, step).run();
}

}  // namespace

void step_units(const UnitJob& job, const UnitStep* steps, int count) {
  for (const UnitStep* step = steps; step < steps + count; ++step) {
    const bool smooths = step->year.smooths;
    (job.fixed ? smooths ? step_policy<double, true> : step_policy<double, false>
     : smooths ? step_policy<Vec, true>
               : step_policy<Vec, false>)(job, *step);
  }
}

}  // namespace wp::WP_ISA
