// The steps are those of unit_step.hpp, for a vector of policies.
#include "kernels/unit_reserve.hpp"

#include "kernels/dates.hpp"
#include "kernels/transpose.hpp"

namespace wp::WP_ISA {
namespace {

// Growth over part of a year. Most policies have the same rate as the one before.
class PartGrowth {
 public:
  WP_INLINE Vec operator()(Vec rate, Vec years) {
    if (any(rate != rate_))
      rate_ = rate, force_ = by_lane([&](int i) WP_LAMBDA { return __builtin_log1p(rate[i]); });
    return exp(force_ * years);
  }

 private:
  Vec rate_{}, force_{};
};

// What a step's dates make of a year's growth and instalments.
struct Step {
  Vec growth, least_growth;
  Vec share, held;  // of the year's premium; the mean time from its instalments to the step's end
  Vec paying;       // the value of a yearly premium of 1
};

// For each survivor of a policy year: the share that stays, and the face value that leavers get.
struct Leaving {
  WP_INLINE Leaving(const UnitAssumptions& basis, const UnitTerms& terms, int from) {
    for (int t = from / lanes * lanes; t < max_years; t += lanes) {
      const Vec extra = where(load(terms.guarantee_date + t) != 0, splat(basis.extra_lapses));
      const Vec lapse = min(load(basis.lapses + t) + extra, splat(1));
      store(stay + t, 1 - lapse), store(paid + t, lapse * (1 - load(terms.surrender_charge + t)));
    }
  }

  WP_ROWS ByYear stay, paid;
};

template <bool two_lives>
class UnitLanes {
 public:
  // Lanes past `count` repeat the last row.
  WP_INLINE UnitLanes(const UnitFuture& job, const UnitCohort& cohort, const Leaving& leaving,
                      const std::int32_t* rows, int count)
      : job_(job), cohort_(cohort), leaving_(leaving) {
#pragma GCC unroll 8
    for (int i = 0; i < lanes; ++i) row_[i] = rows[min(i, count - 1)];
    const Vec run = given(&UnitPolicy::duration) - double(cohort.completed);
    f_ = where(run > anniversary_tolerance, run);
    term_ = given(&UnitPolicy::term), premiums_until_ = given(&UnitPolicy::premiums_until);
    premium_ = given(&UnitPolicy::premium), sum_assured_ = given(&UnitPolicy::sum_assured);
    least_rate_ = given(&UnitPolicy::guaranteed_rate);
    withdrawal_ = given(&UnitPolicy::withdrawal),
    withdrawal_from_ = given(&UnitPolicy::withdrawal_from);
    if (two_lives) last_survivor_ = given(&UnitPolicy::last_survivor) != 0;
    x_ = own(job.x), uplift_ = own(job.uplift);
    in_force_ = staying_ = given(&UnitPolicy::count), face_ = least_ = given(&UnitPolicy::face);
    maturing_from_ = int(-largest(-term_)) - 1, paying_end_ = int(largest(premiums_until_));
    withdraws_ = cohort.terms->withdrawal_rate != 0 || any(withdrawal_ != 0);
  }

  WP_INLINE void value(PartGrowth* part_growth) {
    const UnitAssumptions& basis = *job_.basis;
    const Interest& interest = *basis.interest;
    const int now = cohort_.completed, end = min(int(largest(term_)), max_years);
    const Timing& instalments = interest.instalments[cohort_.frequency][cohort_.past];
    const auto row = [&](const ByYear* rows, int j) WP_LAMBDA { return rows ? rows[0][j] : 0; };
    const DatedDiscount discount(interest, f_);

    fetch_rates(now, 0);
    for (int k = 0; k < lives; ++k) alive_[k] = 1 / (1 - f_ * q_[k][0]);
    Vec opening = splat(cohort_.past == 0 && !job_.after_premium),
        closing = discount.scale * discount(0);
    const Vec issue = now == 0 ? opening * in_force_ * issue_expenses() : Vec{};
    Step first = first_step(closing * row(instalments.late, 0));
    first.growth = part_growth[0](rate(0), 1 - f_),
    first.least_growth = part_growth[1](least_rate_, 1 - f_);
    take_step(0, first, opening, closing);

    const Vec held = splat(1 - (cohort_.frequency - 1) / (2.0 * cohort_.frequency));
    for (int j = 1; now + j < end; ++j) {
      if (j % 4 == 0 && !any(in_force_ > 0)) break;
      if (j % 4 == 0) fetch_rates(now, j);
      opening = closing, closing = discount.scale * discount(j);
      const Vec paying = now + j < paying_end_ ? opening * row(instalments.early, j - 1) +
                                                     closing * row(instalments.late, j)
                                               : Vec{};
      take_step(j, {1 + rate(j), 1 + least_rate_, splat(1), held, paying}, opening, closing);
    }

    const Vec expenses = issue + upkeep_ * inflated(&basis.per_policy, -f_) +
                         claims_ * inflated(&basis.per_claim, -f_) +
                         faces_ * basis.expenses.of_benefit + premiums_ * basis.expenses.of_premium;
    Record records[lanes];
    store_rows({guaranteed_, bonus_, expenses, premiums_}, records[0].of);
#pragma GCC unroll 8
    for (int i = 0; i < lanes; ++i) job_.out.put(row_[i], records[i]);
  }

 private:
  static constexpr int lives = two_lives ? 2 : 1;

  WP_INLINE Vec given(double UnitPolicy::* name) const {
    return by_lane([&](int i) WP_LAMBDA { return job_.policies[row_[i]].*name; });
  }
  WP_INLINE Vec own(const double* column) const {
    return column ? by_lane([&](int i) WP_LAMBDA { return column[row_[i]]; }) : Vec{};
  }
  WP_INLINE Vec declared(int j) const { return job_.fixed[j] + job_.varying[j] * x_; }
  WP_INLINE Vec rate(int j) const {
    return job_.floats ? least_rate_ : max(declared(j), least_rate_);
  }

  // For four steps from j on.
  WP_INLINE void fetch_rates(int now, int j) {
    for (int k = 0; k < lives; ++k) {
      for (int i = 0; j == 0 && i < lanes; ++i) {
        const UnitPolicy& p = job_.policies[row_[i]];
        rates_[k][i] =
            job_.rates + std::ptrdiff_t(k ? p.second_life : p.first_life) * max_years + now;
      }
      const Four q = transposed([&](int i, int first)
                                    WP_LAMBDA { return load_piece(rates_[k][i] + j + first); });
      q_[k][0] = q.a, q_[k][1] = q.b, q_[k][2] = q.c, q_[k][3] = q.d;
    }
  }

  WP_INLINE Vec issue_expenses() const {
    const UnitExpenses& e = job_.basis->expenses;
    return e.initial + e.initial_of_sum_assured * sum_assured_ +
           where(premiums_until_ >= 1, e.initial_of_premium * premium_);
  }

  // `later` is the value of the instalments from the valuation date on. One within due_tolerance of
  // that date, on either side, falls due on it.
  WP_INLINE Step first_step(Vec later) const {
    const double frequency = cohort_.frequency, past = cohort_.past;
    const Vec wait = past / frequency - f_;
    const Vec missed = where((f_ - due_tolerance) * frequency < past - 1, splat(past > 1));
    const Vec share = (frequency - past + missed) * (1 / frequency);
    const Vec today = job_.after_premium ? -where(wait <= due_tolerance,
                                                  exp(-job_.basis->interest->force[0] * wait))
                                         : missed;
    return {Vec{}, Vec{}, share, (share + 1 / frequency) * 0.5, later + today * (1 / frequency)};
  }

  WP_INLINE void take_step(int j, const Step& step, Vec opening, Vec closing) {
    const UnitAssumptions& basis = *job_.basis;
    const UnitTerms& terms = *cohort_.terms;
    const int t = cohort_.completed + j;
    const Vec year = splat(t + 1), entering = opening * in_force_;
    upkeep_ += entering * basis.per_policy.level[j], faces_ += entering * face_;

    face_ = exactly(face_ * step.growth), least_ = exactly(least_ * step.least_growth);
    if (t < paying_end_) {
      const Mask pays = year <= premiums_until_;
      const Vec bought = where(pays, max(terms.allocation[t] * premium_ - terms.policy_fee, Vec{}));
      premiums_ += in_force_ * (job_.net ? bought : where(pays, premium_)) * step.paying;
      face_ += step.share * bought * (1 + rate(j) * step.held);
      least_ += step.share * bought * (1 + least_rate_ * step.held);
    }
    const Vec claimed = job_.floats ? face_ * (1 + declared(j)) : face_;

    for (int k = 0; k < lives; ++k) alive_[k] -= alive_[k] * q_[k][j % 4];
    const Vec both = alive_[0] * alive_[lives - 1];
    const Vec cover = !two_lives       ? alive_[0]
                      : last_survivor_ ? alive_[0] + alive_[lives - 1] - both
                                       : both;
    Vec living = exactly(staying_ * cover);
    // `pay` takes what is paid with the future bonus, and with only the guaranteed rate.
    const auto pay = [&](Vec chance, Vec amount, Vec least) WP_LAMBDA {
      const Vec value = closing * chance;
      guaranteed_ += value * least, bonus_ += value * (amount - least);
    };
    const auto on_death = [&](Vec value) WP_LAMBDA {
      return exactly(max(terms.death_multiple * value, sum_assured_));
    };
    const Vec dying = in_force_ - living;
    pay(dying, on_death(claimed), on_death(least_));
    claims_ += closing * dying * basis.per_claim.level[j + 1];
    if (t >= maturing_from_) {
      const Mask goes_on = year < term_;
      const Vec maturing = where(~goes_on, living);
      pay(maturing * (1 + uplift_), claimed, least_);
      claims_ += closing * maturing * basis.per_claim.level[j + 1];
      living = where(goes_on, living), staying_ = where(goes_on, staying_);
    }
    pay(living * leaving_.paid[t], face_, least_);
    staying_ *= leaving_.stay[t], in_force_ = exactly(living * leaving_.stay[t]);
    if (!withdraws_) return;
    const auto withdrawn = [&](Vec value) WP_LAMBDA {
      return where(year >= withdrawal_from_,
                   min(withdrawal_ + terms.withdrawal_rate * value, value));
    };
    const Vec taken = withdrawn(face_), least_taken = withdrawn(least_);
    pay(in_force_, taken, least_taken);
    face_ -= taken, least_ -= least_taken;
  }

  const UnitFuture& job_;
  const UnitCohort& cohort_;
  const Leaving& leaving_;
  std::ptrdiff_t row_[lanes];
  const double* rates_[lives][lanes];
  Vec f_, term_, premiums_until_, premium_, sum_assured_, least_rate_, withdrawal_,
      withdrawal_from_, x_, uplift_;
  Mask last_survivor_{};
  int maturing_from_, paying_end_;
  bool withdraws_;

  Vec q_[lives][4], alive_[lives];
  Vec staying_, in_force_;  // the count, less the lapses so far; and less the claims too
  Vec face_, least_;        // with the future bonus, and with only the guaranteed rate
  Vec guaranteed_{}, bonus_{}, premiums_{}, upkeep_{}, faces_{}, claims_{};
};

template <bool two_lives>
void value_rows(const UnitFuture& job, const UnitCohort& cohort, const std::int32_t* rows,
                int count) {
  const Leaving leaving(*job.basis, *cohort.terms, cohort.completed);
  PartGrowth part_growth[2];
  for (; count > 0; count -= lanes, rows += lanes) {
    for (int i = 0; i < lanes; ++i) {
      __builtin_prefetch(job.out.records + rows[max_lanes + i], 1);
      if (job.uplift) __builtin_prefetch(job.uplift + rows[max_lanes + i]);
      const UnitPolicy& coming = job.policies[rows[2 * max_lanes + i]];
      __builtin_prefetch(&coming), __builtin_prefetch(&coming.count),
          __builtin_prefetch(&coming.withdrawal_from);
    }
    UnitLanes<two_lives>(job, cohort, leaving, rows, min(count, lanes)).value(part_growth);
  }
}

}  // namespace

void value_unit_rows(const UnitFuture& job, const UnitCohort& cohort, const std::int32_t* rows,
                     int count) {
  (cohort.two_lives ? value_rows<true> : value_rows<false>)(job, cohort, rows, count);
}

}  // namespace wp::WP_ISA
