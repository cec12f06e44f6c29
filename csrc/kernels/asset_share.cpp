#include "kernels/asset_share.hpp"

#include "kernels/asset_share_step.hpp"
#include "kernels/lives_left.hpp"
#include "kernels/past_dates.hpp"
#include "kernels/several.hpp"

namespace wp::WP_ISA {
namespace {

using Rows = Members::Rows;

// A vector of policies on their way through the history. Each stands for all those like it that
// began together, and `share` is for one of them that is still in force. With three `sums`, a lane
// has a unit of sum assured, of premium and of policy, in place of a member's own money.
template <int sums, bool analyse>
class Roller {
  using Money = Several<sums>;

 public:
  WP_INLINE Roller(const Roll& job, const Members& c, const Member* members, int count,
                   Footprint* trail)
      : job_(job), c_(c), trail_(trail), lives_(c) {
    const auto field = [&](double Member::* name) WP_LAMBDA {
      return by_lane([&](int i) WP_LAMBDA { return members[min(i, count - 1)].*name; });
    };
    fraction_ = field(&Member::fraction), paid_up_ = field(&Member::paid_up);
    if constexpr (sums == 3) {
      sum_.of[0] = premium_.of[1] = policies_.of[2] = splat(1);
    } else {
      sum_ = {field(&Member::sum_assured)}, premium_ = {field(&Member::premium)};
      policies_ = {splat(1)}, debt_ = {field(&Member::debt)};
      original_sum_ = {field(&Member::original_sum)};
      original_premium_ = {field(&Member::original_premium)};
      if (job.opened) open(field(&Member::opening), field(&Member::bonus));
    }
  }

  WP_INLINE void roll(const Stretch& stretch) {
    for_steps(stretch, [&](const CalendarYear& y, Vec to) WP_LAMBDA { step({y, s_, to}); });
  }

  Money share{}, sources[analyse ? source_count : 1] = {};
  Vec lived = splat(1);  // the share of those in force at the year's start that still are

 private:
  // Calls visit(year, to) for the steps of a stretch, which end at an anniversary and at the date
  // that a policy was made paid up. `active_` says which policies take each.
  template <class Visit>
  WP_INLINE void for_steps(const Stretch& stretch, Visit visit) {
    const auto [borrowed, fraction] = stretch.end_for(fraction_);
    const Vec year = c_.duration - double(stretch.years_ago) - borrowed;

    for (int later = 0; later < 2 - stretch.to_anniversary; ++later) {
      const Vec to = later ? fraction : splat(1);
      Mask due = later ? (year == t_) & (s_ < to) : year > t_;
      due &= (t_ < c_.end) & (t_ <= c_.duration);
      while (any(due)) {
        const Vec change = paid_up_ - t_;
        const Mask stops = (change > s_ + due_tolerance) & (change < to - due_tolerance);
        const Vec until = stops ? change : to;
        active_ = due;
        visit(later ? *stretch.after : *stretch.before, until);
        move_to(until);
        due &= stops;
      }
    }
  }

  WP_INLINE void move_to(Vec time) {
    t_ += where(active_ & (time == 1), splat(1));
    s_ = active_ ? where(time < 1, time) : s_;
  }

  // Starts from known values, with today's bonus less the declarations since.
  WP_INLINE void open(Vec opening, Vec bonus_today) {
    const Mask was_in_force = c_.duration >= double(job_.opened);
    const Vec t = where(was_in_force, c_.duration - double(job_.opened)),
              s = where(was_in_force, fraction_);
    Vec growth = splat(1), added{};
    t_ = t, s_ = s;
    for (int k = 0; k < job_.stretch_count; ++k) {
      for_steps(job_.stretches[k], [&](const CalendarYear& y, Vec to) WP_LAMBDA {
        const Mask declares = active_ & c_.with_profits & (y.vests_at_end ? to == 1 : s_ == 0);
        growth += where(declares, y.on_bonus * growth);
        added += where(declares, y.on_sum * amounts().sum.of[0] + y.on_bonus * added);
      });
    }
    bonus_ = {where(was_in_force, (bonus_today - added) / growth)};
    share = sources[opening_value] = {where(was_in_force, opening)};
    remember(*job_.stretches[0].before, was_in_force);

    // Who is left by then matters only where a policy can outlast a life.
    t_ = s_ = Vec{};
    while ((c_.two_lives || c_.incomes) && any(active_ = t_ + s_ < t + s)) {
      const Vec to = t_ < t ? splat(1) : s;
      lives_.from(t_, s_, job_.stretches[0].before->mortality);
      lives_.live_to(active_, to);
      move_to(to);
    }
    t_ = t, s_ = s;
  }

  WP_INLINE void step(const Step& step) {
    const CalendarYear& y = step.year;
    const Mask starts = active_ & (s_ == 0), ends = active_ & (step.to == 1);
    const LivesLeft::Chances chances = lives_.from(t_, s_, y.mortality);
    if (any(starts)) begin_year(y, starts, chances);
    remember(y, active_);
    live(step, chances);
    if (any(ends)) end_year(y, ends, chances);
    lives_.live_to(active_, step.to);
    if (y.charge != 0)
      add(charges_paid, active_, share * (exp(y.charge_force * (step.to - s_)) - 1));

    if (const Mask today = active_ & (t_ == c_.duration); sums == 3 && any(today)) {
      lived = today ? chances.in_force.at(step.to) / chances.in_force.of[0] : lived;
    }
    if (analyse && trail_ && active_[0]) {
      *trail_ = {t_[0] + step.to[0], share.of[0][0], {}};
      for (int k = 0; k < source_count; ++k) trail_->sources[k] = sources[k].of[0][0];
      ++trail_;
    }
  }

  // A payment at the end of a policy year is made as the next begins, but on the old year's terms.
  WP_INLINE void remember(const CalendarYear& y, Mask which) {
    floating_ = which ? splat(y.floating) : floating_;
    if (!c_.survival_benefits) return;
    per_claim_ = which ? splat(y.expenses.per_claim) : per_claim_;
    relief_ = which ? splat(y.relief) : relief_;
  }

  // Pays what is due for the year just ended, and declares a bonus that vests at the start.
  WP_INLINE void begin_year(const CalendarYear& y, Mask starts, const LivesLeft::Chances& chances) {
    if (c_.survival_benefits || c_.incomes) {
      const Mask later = starts & (t_ > 0);
      add(benefits_paid, later, each(due(amounts(-1, floating_), -1), chances, Vec{}) * -1);
      if (any(per_claim_ != 0)) {
        const Vec matured = c_.in_year(
            year(-1), [](const Rows& rows) WP_LAMBDA { return rows.survival[of_policy]; });
        const Money spent = at_prices(y.claim_inflation_force, Vec{}) *
                            (per_claim_ * matured * chances.cover.of[0] / chances.in_force.of[0]);
        add(expenses_paid, later, spent * -1);
        add(tax_paid, later, spent * relief_);
      }
    }
    if (!y.vests_at_end) declare(y, starts, [&]() WP_LAMBDA { return bonus_cost(0); });
  }

  // Premiums, expenses, income, interest and deaths.
  WP_INLINE void live(const Step& step, const LivesLeft::Chances& chances) {
    const CalendarYear& y = step.year;
    const Practice& practice = job_.practice;
    const Expenses& e = y.expenses;
    const auto [cover, incomes, in_force] = chances;
    const Held held = amounts(0, floating_);

    // When each thing is paid.
    const Paid start = step.at_start();
    Paid premiums = step.later_instalments(c_.frequency, c_.most_frequent), yearly = start;
    premiums.total += start.total, premiums.grown[0] += start.grown[0];
    Vec instalment = c_.instalment, deaths = cover.at(s_) - cover.at(step.to);
    Vec expense_time{}, claim_time = splat(1);
    if (practice.continuous) {
      yearly = step.continuously();
      premiums.total = c_.single_premium ? premiums.total : yearly.total;
      for (int p = 0; p < 3; ++p)
        premiums.grown[p] = c_.single_premium ? premiums.grown[p] : yearly.grown[p];
      instalment = splat(1);
      deaths = -(cover.of[1] * yearly.grown[0] + 2 * cover.of[2] * yearly.grown[1]);
      expense_time = claim_time = (s_ + step.to) / 2;
    } else {
      if (practice.claims_at_once) claim_time = (s_ + step.to) / 2;
      if (any(step.to != claim_time)) deaths *= exp(y.force * (step.to - claim_time));
    }

    // And how much.
    const double kept = 1 - y.relief;
    const Money premium = held.premium.in((t_ < c_.premium_term) & ~paid_up());
    const Money upkeep = at_prices(y.inflation_force, expense_time) * e.per_policy +
                         (held.sum + held.bonus) * e.of_benefit;
    Money initial{};
    if (any(t_ + s_ == 0)) {
      initial = policies_ * e.initial + premium * e.initial_of_premium +
                held.sum * e.initial_of_sum_assured;
      initial = initial.in(t_ + s_ == 0);
    }
    const auto on_death = [&](int unit) WP_LAMBDA {
      return c_.in_year(year(), [unit](const Rows& rows) WP_LAMBDA { return rows.death[unit]; });
    };
    Money claim = held.times(c_.in_year(year(), &Rows::death));
    if (c_.debts) claim += debt_ * on_death(of_debt);
    if (e.per_claim != 0)
      claim += at_prices(y.claim_inflation_force, claim_time) *
               (kept * e.per_claim * on_death(of_policy));
    // On average, half of an instalment is for the time after death.
    if (practice.refund_premium && !practice.continuous)
      claim += premium.in(~c_.single_premium) * (instalment / 2);

    // What comes in, less what goes out to the living, where `worth` values a payment of 1.
    const Money net_premium = premium * (instalment * (1 - kept * e.of_premium));
    Money first_income{}, later_income{};
    Paid later;
    if (c_.incomes) {
      first_income = held.times(c_.in_year(year(), &Rows::advance)) * c_.income_instalment;
      later_income =
          first_income + held.times(c_.in_year(year(), &Rows::arrears)) * c_.income_instalment;
      later = step.later_instalments(c_.income_frequency, c_.most_frequent);
    }
    const auto cash_flow = [&](auto worth) WP_LAMBDA {
      const Money flow =
          net_premium * worth(premiums, cover) - upkeep * (kept * worth(yearly, in_force));
      return !c_.incomes ? flow
                         : flow - first_income * worth(start, incomes) -
                               later_income * worth(later, incomes);
    };

    const Money opening = share - initial * kept;
    const Money fund = accumulated(
        opening, step.growth * in_force.at(s_),
        cash_flow([](const Paid& paid, const Chance& c) WP_LAMBDA { return paid.to(c); }));
    const Money closing =
        Decrement<Vec, Money>::of(in_force.at(step.to), claim * deaths).share_of(fund);

    if constexpr (analyse) {
      // What a survivor's own money grew to; the rest is what those who died left or took.
      const Money own = accumulated(
          opening, step.growth,
          cash_flow([](const Paid& paid, const Chance&) WP_LAMBDA { return paid.grown[0]; }));
      const Money paid = premium * (instalment * premiums.total);
      const Money spent = initial + paid * e.of_premium + upkeep * yearly.total;
      const Money income = first_income * start.total + later_income * later.total;
      const Money interest = own - (share + paid - spent * kept - income);
      const double tax = y.tax / (1 - y.tax);
      note(premiums_paid, active_, paid);
      note(expenses_paid, active_, spent * -1);
      note(benefits_paid, active_, income * -1);
      note(investment_return, active_, interest * (1 + tax));
      note(tax_paid, active_, spent * y.relief - interest * tax);
      note(cost_of_cover, active_, closing - own);
    }
    share = closing.in(active_, share);
  }

  // Dividends, bonus that vests at the year's end, and those who leave then.
  WP_INLINE void end_year(const CalendarYear& y, Mask ends, const LivesLeft::Chances& chances) {
    const Vec one = splat(1), survivors = chances.in_force.at(one);
    if (y.dividend != 0) {
      const Vec died = (chances.in_force.of[0] - survivors) / survivors;
      const Money cost = amounts().sum * (y.dividend * gather(job_.dividend, year()) *
                                          (1 + y.dividend_on_death * died));
      add(dividends_paid, ends & c_.with_profits, cost * -1);
      add(transfers_paid, ends & c_.with_profits, cost * -y.transfer);
    }
    if (y.vests_at_end) {
      declare(y, ends, [&]() WP_LAMBDA {
        return bonus_cost(1) + c_.in_year(year(), &Rows::survival).of[of_bonus] +
               c_.in_year(year(), &Rows::arrears).of[of_bonus] * c_.income_instalment;
      });
    }
    const Leavers* const leavers = job_.basis->leavers;
    if (!leavers && !c_.incomes) return;

    // The payments now due stay in the share until the next year begins.
    const Due owed = due(amounts(0, floating_), 0);
    const LivesLeft::Chances next = lives_.as_in_year(t_ + 1);
    const Money own = each(owed, next, one);
    if (c_.incomes) {  // a guarantee may end
      const auto ending =
          Decrement<Vec, Money>::of(next.in_force.at(one), each(owed, chances, one) * survivors);
      add(cost_of_cover, ends, ending.share_of(share * survivors) + own - share);
    }
    if (!leavers) return;

    const Money left = share - own;
    Money paid = leavers->surrender ? reserve() * gather(leavers->share, year())
                                    : left.at_least_zero() * y.surrender_share;
    paid = paid.in(c_.surrenders) + policies_ * ((1 - y.relief) * y.surrender_expense);
    const Vec rate = y.lapse * gather(leavers->rate, year());
    add(surrender_profit, ends & (t_ + 1 < c_.lapses_end),
        Decrement<Vec, Money>::of(max(1 - rate, Vec{}), paid * rate).share_of(left) - left);
  }

  // On the surrender basis, as the policy year ends.
  WP_INLINE Money reserve() const {
    Units value = c_.in_year(year(1), &Rows::reserve);
    const Vec annuity =
        c_.in_year(year(1), [](const Rows& rows) WP_LAMBDA { return rows.annuity; });
    for (int unit = 0; unit < multiple_count; ++unit) {
      value.of[unit] =
          surrender_value(value.of[unit], where(~paid_up(), c_.net_premium.of[unit]), annuity);
    }
    Held held = amounts();
    if (c_.refunds) {
      const Vec refunds =
          c_.in_year(year(1), [](const Rows& rows) WP_LAMBDA { return rows.paid_up_refunds; });
      value.of[of_premium] = paid_up() ? refunds : value.of[of_premium];
      held.premium = premium_.in(paid_up(), held.premium);
    }
    return held.times(value);
  }

  // Adds a reversionary bonus, and pays the shareholders for its cost.
  template <class Cost>
  WP_INLINE void declare(const CalendarYear& y, Mask which, Cost cost_of_one) {
    const Money added =
        (amounts().sum * y.on_sum + bonus_ * y.on_bonus).in(which & c_.with_profits);
    bonus_ += added;
    if (job_.bonus_cost) add(transfers_paid, which, added * (-y.transfer * cost_of_one()));
  }

  WP_INLINE Vec bonus_cost(double later) const {
    return c_.in_year(year(later), [](const Rows& rows) WP_LAMBDA { return rows.bonus_cost; });
  }

  // What the benefits are multiples of.
  struct Held {
    WP_INLINE Money times(const Units& multiples) const {
      return sum * multiples.of[of_sum] + bonus * multiples.of[of_bonus] +
             premium * multiples.of[of_premium];
    }

    Money sum, bonus, premium;
  };

  // In the policy year that is `later` than the current one, with that floating bonus.
  WP_INLINE Held amounts(double later = 0, Vec floating = Vec{}) const {
    Held held{sum_, bonus_, premium_};
    if constexpr (sums == 1) {
      const Mask changed = later < 0 ? t_ > paid_up_ + due_tolerance : paid_up();
      const Mask original = ~changed & (paid_up_ <= max_years);
      held.sum = original_sum_.in(original, sum_);
      held.premium = original_premium_.in(original, premium_);
      // The rows count the premiums as if they had gone on.
      const Vec counted = max(min(t_ + 1 + later, c_.premium_term), splat(1));
      if (c_.refunds) held.premium = (premium_ * (1 / counted)).in(changed, held.premium);
    }
    held.bonus += held.sum * where(c_.with_profits, floating);
    return held;
  }

  // What falls due as a policy year ends: on survival, and as the last of an income in arrears.
  struct Due {
    Money survival, income;
  };
  WP_INLINE Due due(const Held& held, double later) const {
    Due owed{};
    if (c_.survival_benefits) owed.survival = held.times(c_.in_year(year(later), &Rows::survival));
    if (c_.incomes)
      owed.income = held.times(c_.in_year(year(later), &Rows::arrears)) * c_.income_instalment;
    return owed;
  }
  // Its mean over the policies in force at that time of the year.
  WP_INLINE Money each(const Due& owed, const LivesLeft::Chances& chances, Vec s) const {
    if (!c_.incomes) return owed.survival;
    return (owed.survival * chances.cover.at(s) + owed.income * chances.income.at(s)) *
           (1 / chances.in_force.at(s));
  }

  // The policies, at the prices of that time of the policy year.
  WP_INLINE Money at_prices(double inflation, Vec s) const {
    return inflation == 0 ? policies_
                          : policies_ * exp(inflation * (t_ - c_.duration - fraction_ + s));
  }

  WP_INLINE void note(Source source, Mask which, const Money& amount) {
    if constexpr (analyse) sources[source] += amount.in(which);
  }
  WP_INLINE void add(Source source, Mask which, const Money& amount) {
    share += amount.in(which);
    note(source, which, amount);
  }

  WP_INLINE Ints year(double later = 0) const {
    return __builtin_convertvector(max(t_ + later, Vec{}), Ints);
  }
  WP_INLINE Mask paid_up() const { return t_ + s_ > paid_up_ - due_tolerance; }

  const Roll& job_;
  const Members& c_;
  Footprint* trail_;
  LivesLeft lives_;
  Vec fraction_, paid_up_, floating_{}, per_claim_{}, relief_{};
  Money sum_{}, premium_{}, policies_{}, debt_{}, original_sum_{}, original_premium_{}, bonus_{};
  Vec t_{}, s_{};  // the completed policy years, and the time since
  Mask active_;
};

template <bool analyse>
void roll_members(const Roll& job, const Member* members, int count, const Rolled& out) {
  Members contracts(job);
  for (int first = 0; first < count; first += lanes) {
    const int some = min(lanes, count - first);
    contracts.take(members + first, some);
    Roller<1, analyse> policies(job, contracts, members + first, some, first ? nullptr : out.trail);
    for (const Stretch* stretch = job.stretches; stretch < job.stretches + job.stretch_count;
         ++stretch) {
      policies.roll(*stretch);
      if (out.path && stretch->period >= 0) {
        store(out.path + stretch->period * count + first, policies.share.of[0], some);
      }
    }
    store(out.shares + first, policies.share.of[0], some);
    for (int k = 0; analyse && k < source_count; ++k) {
      store(out.sources + k * count + first, policies.sources[k].of[0], some);
    }
  }
}

}  // namespace

void roll(const Roll& job, const Member* members, int count, const Rolled& out) {
  (out.sources ? roll_members<true> : roll_members<false>)(job, members, count, out);
}

void roll_units(const Roll& job, const Cohort* cohorts, int count, double* factors, double* lived) {
  Members contracts(job);
  for (int first = 0; first < count; first += lanes) {
    const int some = min(lanes, count - first);
    Member members[lanes];
    for (int i = 0; i < some; ++i)
      members[i] = {cohorts[first + i].cell, cohorts[first + i].fraction};
    contracts.take(members, some);
    Roller<3, false> units(job, contracts, members, some, nullptr);
    for (int k = 0; k < job.stretch_count; ++k) units.roll(job.stretches[k]);
    for (int i = 0; i < some; ++i, factors += amount_count) {
      const Vec* const share = units.share.of;
      factors[of_sum] = share[0][i], factors[of_premium] = share[1][i],
      factors[of_policy] = share[2][i];
      factors[of_bonus] = factors[of_debt] = 0;
    }
    store(lived + first, units.lived, some);
  }
}

}  // namespace wp::WP_ISA
