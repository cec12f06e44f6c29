#include "kernels/asset_share.hpp"

#include "kernels/asset_share_step.hpp"
#include "kernels/dates.hpp"
#include "kernels/members.hpp"

namespace wp::WP_ISA {
namespace {

using Rows = Members::Rows;

// Payments within a step: their total, and the sums of 1, s and s^2 over them with interest.
struct Paid {
  WP_INLINE void add(Vec weight, Vec s, Vec growth) {
    total += weight;
    grown[0] += weight * growth, grown[1] += weight * growth * s,
        grown[2] += weight * growth * s * s;
  }
  WP_INLINE Vec to(const Chance& c) const {
    return c.of[0] * grown[0] + c.of[1] * grown[1] + c.of[2] * grown[2];
  }

  Vec total{}, grown[3] = {};
};

// A vector of policies on their way through the history. Each stands for all those like it that
// began together, and `share` is for one of them that is still in force.
template <bool analyse>
class Roller {
 public:
  WP_INLINE Roller(const Roll& job, const Members& c, const Member* members, int count,
                   Footprint* trail)
      : job_(job), c_(c), trail_(trail) {
    const auto field = [&](double Member::* name) WP_LAMBDA {
      return by_lane([&](int i) WP_LAMBDA { return members[min(i, count - 1)].*name; });
    };
    fraction_ = field(&Member::fraction), sum_ = field(&Member::sum_assured);
    premium_ = field(&Member::premium), policies_ = field(&Member::policies);
    debt_ = field(&Member::debt), paid_up_ = field(&Member::paid_up);
    original_sum_ = field(&Member::original_sum);
    original_premium_ = field(&Member::original_premium);
    if (job.opened) open(field(&Member::opening), field(&Member::bonus));
  }

  WP_INLINE void roll(const Stretch& stretch) {
    for_steps(stretch, [&](const CalendarYear& y, Vec to) WP_LAMBDA { step(y, to); });
  }

  Vec share{}, sources[source_count] = {};
  Vec lived = splat(1);  // the share of those in force at the year's start that still are

 private:
  // Calls step(year, to) for the steps of a stretch, which part at an anniversary and at the date
  // that a policy was made paid up. `active_` says which policies take each.
  template <class Step>
  WP_INLINE void for_steps(const Stretch& stretch, Step step) {
    Vec fraction = fraction_ - stretch.and_fraction;
    const Vec borrowed = where(fraction < -1e-9, splat(1));
    fraction = where(fraction + borrowed > (stretch.and_fraction != 0) * 1e-9, fraction + borrowed);
    const Vec year = c_.duration - double(stretch.years_ago) - borrowed;

    for (int later = 0; later < 2; ++later) {
      const Vec to = later ? fraction : splat(1);
      Mask due = later ? (year == t_) & (s_ < to) : year > t_;
      due &= (t_ < c_.end) & (t_ <= c_.duration);
      while (any(due)) {
        const Vec change = paid_up_ - t_;
        const Mask stops = (change > s_ + due_tolerance) & (change < to - due_tolerance);
        const Vec until = stops ? change : to;
        active_ = due;
        step(later ? *stretch.after : *stretch.before, until);
        t_ += where(due & (until == 1), splat(1));
        s_ = due ? where(until < 1, until) : s_;
        due &= stops;
      }
    }
  }

  // Starts from known values, with today's bonus less the declarations since.
  WP_INLINE void open(Vec opening, Vec bonus_today) {
    const Mask was_in_force = c_.duration >= double(job_.opened);
    const Vec t = where(was_in_force, c_.duration - double(job_.opened));
    const Vec s = where(was_in_force, fraction_);
    Vec growth = splat(1), added{};
    t_ = t, s_ = s;
    for (int k = 0; k < job_.stretch_count; ++k) {
      for_steps(job_.stretches[k], [&](const CalendarYear& y, Vec to) WP_LAMBDA {
        const Mask declares = active_ & c_.with_profits & (y.vests_at_end ? to == 1 : s_ == 0);
        growth += where(declares, y.on_bonus * growth);
        added += where(declares, y.on_sum * amounts().of[of_sum] + y.on_bonus * added);
      });
    }
    bonus_ = where(was_in_force, (bonus_today - added) / growth);
    share = sources[opening_value] = where(was_in_force, opening);

    // Who is left by then matters only where a policy can outlast a life.
    t_ = s_ = Vec{};
    while ((c_.two_lives || c_.incomes) && any(active_ = t_ + s_ < t + s)) {
      const Vec to = t_ < t ? splat(1) : s;
      follow_lives(*job_.stretches[0].before);
      outlive(to);
      t_ += where(active_ & (to == 1), splat(1));
      s_ = active_ ? where(to < 1, to) : s_;
    }
    t_ = t, s_ = s;
  }

  WP_INLINE void step(const CalendarYear& y, Vec to) {
    const Vec before = share;
    const Mask starts = active_ & (s_ == 0), ends = active_ & (to == 1);
    if (any(starts)) begin_year(y, starts);
    follow_lives(y);
    live(y, to);
    if (any(ends)) end_year(y, ends);
    outlive(to);
    if (y.charge != 0) add(charges_paid, active_, share * (exp(y.charge_force * (to - s_)) - 1));
    share = active_ ? share : before;
    if (analyse && trail_ && active_[0]) {
      *trail_ = {t_[0] + to[0], share[0], {}};
      for (int k = 0; k < source_count; ++k) trail_->sources[k] = sources[k][0];
      (++trail_)->duration = 0;
    }
  }

  WP_INLINE void note(Source source, Mask lanes, Vec amount) {
    if constexpr (analyse) sources[source] += where(lanes, amount);
  }

  WP_INLINE void add(Source source, Mask lanes, Vec amount) {
    share += where(lanes, amount);
    note(source, lanes, amount);
  }

  WP_INLINE Ints year(double later = 0) const {
    return __builtin_convertvector(max(t_ + later, Vec{}), Ints);
  }
  WP_INLINE Mask paid_up() const { return t_ + s_ > paid_up_ - due_tolerance; }

  // What the benefits are multiples of, in the policy year that is `later` than the current one.
  WP_INLINE Units amounts(double floating = 0, double later = 0) const {
    const Mask changed = later < 0 ? t_ > paid_up_ + due_tolerance : paid_up();
    const Mask original = ~changed & (paid_up_ <= max_years);
    const Vec sum = original ? original_sum_ : sum_;
    Vec premium = original ? original_premium_ : premium_;
    if (c_.refunds)
      premium /= changed ? max(min(t_ + 1 + later, c_.premium_term), splat(1)) : splat(1);
    return {{sum, bonus_ + where(c_.with_profits, floating * sum), premium}};
  }

  // Adds a reversionary bonus, and pays the shareholders for its cost.
  template <class Cost>
  WP_INLINE void declare(const CalendarYear& y, Mask lanes, Cost cost_of_one) {
    const Vec added =
        where(lanes & c_.with_profits, y.on_sum * amounts().of[of_sum] + y.on_bonus * bonus_);
    bonus_ += added;
    if (job_.bonus_cost) add(transfers_paid, lanes, -transfer(y) * added * cost_of_one());
  }

  WP_INLINE static double transfer(const CalendarYear& y) {
    return y.shareholders / (1 - y.shareholders);
  }
  WP_INLINE Vec bonus_cost(double later) const {
    return c_.in_year(year(later), [](const Rows& rows) WP_LAMBDA { return rows.bonus_cost; });
  }

  // What falls due as a policy year ends: on survival, and as the last of an income in arrears.
  struct Due {
    Vec survival, income;
  };
  WP_INLINE Due due(const Units& of, double later) const {
    return {
        c_.survival_benefits ? c_.in_year(year(later), &Rows::survival) * of : Vec{},
        c_.incomes ? c_.in_year(year(later), &Rows::arrears) * of / c_.income_frequency : Vec{}};
  }

  // Pays what is due for the year just ended, and declares a bonus that vests at the start.
  WP_INLINE void begin_year(const CalendarYear& y, Mask starts) {
    const Due owed = due(amounts(y.floating, -1), -1);
    add(benefits_paid, starts & (t_ > 0), -(owed.survival + owed.income));
    if (!y.vests_at_end) declare(y, starts, [&]() WP_LAMBDA { return bonus_cost(0); });
  }

  // The chances through this policy year, from each life's chance of having come this far.
  WP_INLINE void follow_lives(const CalendarYear& y) {
    for (int k = 0; k < 1 + c_.two_lives; ++k) {
      const Vec rate = c_.in_year(year(), [k](const Rows& rows) WP_LAMBDA { return rows.rate[k]; });
      const Vec q = min(y.mortality * rate, splat(1));
      life_[k] = Chance::living(alive_[k] / (1 - s_ * q), q);
    }
    cover_ = status(c_.cover, life_[0], life_[1]);
    income_ = guaranteed(c_.income, t_);
    in_force_ = guaranteed(c_.in_force, t_);
  }

  WP_INLINE Chance status(const Vec* weights, const Chance& first, const Chance& second) const {
    if (!c_.two_lives) return first;
    Chance total = first * second;
    for (int p = 0; p < 3; ++p) {
      total.of[p] = weights[0] * first.of[p] + weights[1] * second.of[p] + weights[2] * total.of[p];
    }
    return total;
  }

  // Under a guarantee in policy year t, a life that has reached the income counts as alive.
  WP_INLINE Chance guaranteed(const Vec* weights, Vec t) const {
    Chance lives[] = {life_[0], life_[1]};
    for (int k = 0; c_.incomes && k < 2; ++k) {
      Mask certain = (t >= c_.income_from) & (t < c_.guarantee_end);
      if (k) certain &= c_.second_vests;
      const Vec vested = t_ < c_.income_from ? life_[k].at(splat(1)) : vested_[k];
      lives[k] = {{certain ? vested : lives[k].of[0], where(~certain, lives[k].of[1]), Vec{}}};
    }
    return status(weights, lives[0], lives[1]);
  }

  WP_INLINE void outlive(Vec to) {
    for (int k = 0; k < 1 + c_.two_lives; ++k) {
      alive_[k] = active_ ? life_[k].at(to) : alive_[k];
      if (c_.incomes) vested_[k] = t_ < c_.income_from ? alive_[k] : vested_[k];
    }
    lived = active_ ? (to < 1 ? in_force_.at(to) / in_force_.of[0] : splat(1)) : lived;
  }

  // 1 a year in instalments, from s_ up to `to`. `grown` is to `to` from the year's start.
  WP_INLINE Paid instalments(const CalendarYear& y, Vec frequency, Vec to, Vec grown,
                             int first = 0) const {
    Paid paid;
    const Vec each = 1 / frequency;
    for (int month = first; month < 12; month += 12 / c_.most_frequent) {
      const Vec s = splat(month * (1.0 / 12)), date = s + (month > 0) * due_tolerance;
      const Vec count = s * frequency;
      const Mask falls =
          (date >= s_) & (date < to) & (max(count - rounded(count), rounded(count) - count) < 0.01);
      paid.add(where(falls, each), s, grown * y.by_month[month]);
    }
    return paid;
  }

  WP_INLINE Paid continuously(const CalendarYear& y, Vec to) const {
    Paid paid;
    // High returns need the rule on each quarter of the step.
    const int pieces = y.force > -0.5 && y.force < 0.5 ? 1 : 4;
    for (int k = 0; k < pieces * node_count; ++k) {
      const Vec s = s_ + (to - s_) * ((k / node_count + nodes[k % node_count]) / pieces);
      paid.add((to - s_) * (node_weights[k % node_count] / pieces), s, exp(y.force * (to - s)));
    }
    return paid;
  }

  // Premiums, expenses, income, interest and deaths.
  WP_INLINE void live(const CalendarYear& y, Vec to) {
    const Practice& practice = job_.practice;
    const Expenses& e = y.expenses;
    const Units of = amounts(y.floating);
    const Vec grown = exp(y.force * to), growth = any(s_ > 0) ? exp(y.force * (to - s_)) : grown;
    const Vec midway = (s_ + to) / 2, year_start = t_ - c_.duration - fraction_;
    const auto prices = [&](double force, Vec s) WP_LAMBDA {
      return force == 0 ? policies_ : policies_ * exp(force * (year_start + s));
    };

    // When each thing is paid.
    Paid premiums = instalments(y, c_.frequency, to, grown), yearly;
    Vec deaths = cover_.at(s_) - cover_.at(to), expense_time{}, claim_time = splat(1);
    if (practice.continuous) {
      yearly = continuously(y, to);
      premiums.total = c_.single_premium ? premiums.total : yearly.total;
      for (int p = 0; p < 3; ++p) {
        premiums.grown[p] = c_.single_premium ? premiums.grown[p] : yearly.grown[p];
      }
      deaths = -(cover_.of[1] * yearly.grown[0] + 2 * cover_.of[2] * yearly.grown[1]);
      expense_time = claim_time = midway;
    } else {
      yearly.add(where(s_ == 0, splat(1)), Vec{}, grown);
      if (practice.claims_at_once) claim_time = midway;
      if (any(to != claim_time)) deaths *= exp(y.force * (to - claim_time));
    }

    // And how much.
    const double kept = 1 - y.relief;
    const Vec premium = where((t_ < c_.premium_term) & ~paid_up(), of.of[of_premium]);
    const Vec upkeep = e.per_policy * prices(y.inflation_force, expense_time) +
                       e.of_benefit * (of.of[of_sum] + of.of[of_bonus]);
    const Vec initial = where(t_ + s_ == 0, e.initial * policies_ + e.initial_of_premium * premium +
                                                e.initial_of_sum_assured * of.of[of_sum]);
    const auto on_death = [&](int unit) WP_LAMBDA {
      return c_.in_year(year(), [unit](const Rows& rows) WP_LAMBDA { return rows.death[unit]; });
    };
    Vec claim = c_.in_year(year(), &Rows::death) * of;
    if (c_.debts) claim += debt_ * on_death(of_debt);
    if (e.per_claim != 0) {
      claim +=
          kept * e.per_claim * prices(y.claim_inflation_force, claim_time) * on_death(of_policy);
    }
    // On average, half of an instalment is for the time after death.
    if (practice.refund_premium && !practice.continuous) {
      claim += where(~c_.single_premium, premium / (2 * c_.frequency));
    }
    Paid income;
    if (c_.incomes) {
      const Vec advance = c_.in_year(year(), &Rows::advance) * of;
      const Vec all = advance + c_.in_year(year(), &Rows::arrears) * of;
      income = instalments(y, c_.income_frequency, to, grown, 12 / c_.most_frequent);
      income.total *= all;
      for (Vec& moment : income.grown) moment *= all;
      income.add(where(s_ == 0, advance / c_.income_frequency), Vec{}, grown);
    }

    const Vec net_premium = premium * (1 - kept * e.of_premium), opening = share - kept * initial;
    const Vec fund = accumulated(opening * in_force_.at(s_), growth,
                                 net_premium * premiums.to(cover_) -
                                     kept * upkeep * yearly.to(in_force_) - income.to(income_));
    const Vec closing = Decrement<Vec>::of(in_force_.at(to), claim * deaths).share_of(fund);

    if constexpr (analyse) {
      // What a survivor's own money grew to; the rest is what those who died left or took.
      const Vec own = accumulated(
          opening, growth,
          net_premium * premiums.grown[0] - kept * upkeep * yearly.grown[0] - income.grown[0]);
      const Vec paid = premium * premiums.total;
      const Vec spent = initial + e.of_premium * paid + upkeep * yearly.total;
      const Vec interest = own - (share + paid - kept * spent - income.total);
      const double tax = y.tax / (1 - y.tax);
      note(premiums_paid, active_, paid);
      note(expenses_paid, active_, -spent);
      note(benefits_paid, active_, -income.total);
      note(investment_return, active_, interest * (1 + tax));
      note(tax_paid, active_, y.relief * spent - interest * tax);
      note(cost_of_cover, active_, closing - own);
    }
    share = closing;
  }

  // Dividends, bonus that vests at the year's end, and those who leave then.
  WP_INLINE void end_year(const CalendarYear& y, Mask ends) {
    const Vec one = splat(1), survivors = in_force_.at(one);
    if (y.dividend != 0) {
      const Vec dividend = y.dividend * gather(job_.dividend, year()) * amounts().of[of_sum];
      const Vec cost = dividend * (1 + on_death(y) * (in_force_.of[0] - survivors) / survivors);
      add(dividends_paid, ends & c_.with_profits, -cost);
      add(transfers_paid, ends & c_.with_profits, -transfer(y) * cost);
    }
    if (y.vests_at_end) {
      declare(y, ends, [&]() WP_LAMBDA {
        const Due unit = due({{Vec{}, one, Vec{}}}, 0);
        return bonus_cost(1) + unit.survival + unit.income;
      });
    }
    const Leavers* const leavers = job_.basis->leavers;
    if (!leavers && !c_.incomes) return;

    // The payments now due stay in the share until the next year begins.
    const Due owed = due(amounts(y.floating), 0);
    const Vec own = owed.survival + owed.income;
    if (c_.incomes) {
      const Vec expected = owed.survival * cover_.at(one) + owed.income * income_.at(one);
      const auto lives = Decrement<Vec>::of(guaranteed(c_.in_force, t_ + 1).at(one), expected);
      add(cost_of_cover, ends, lives.share_of(share * survivors) + own - share);
    }
    if (!leavers) return;

    const Vec left = share - own;
    Vec paid = y.surrender_share * max(left, Vec{});
    if (leavers->surrender) {
      Units value = c_.in_year(year(1), &Rows::reserve);
      const Vec annuity =
          c_.in_year(year(1), [](const Rows& rows) WP_LAMBDA { return rows.annuity; });
      for (int unit = 0; unit < multiple_count; ++unit) {
        value.of[unit] =
            surrender_value(value.of[unit], where(~paid_up(), c_.net_premium.of[unit]), annuity);
      }
      paid = gather(leavers->share, year()) * (value * amounts());
    }
    paid = where(c_.surrenders, paid) + (1 - y.relief) * y.surrender_expense * policies_;
    const Vec rate = y.lapse * gather(leavers->rate, year());
    add(surrender_profit, ends & (t_ + 1 < c_.lapses_end),
        Decrement<Vec>::of(max(1 - rate, Vec{}), rate * paid).share_of(left) - left);
  }

  // The share of the dividend that is paid on a death. Johansen takes half of it off the claim, and
  // so with the claim's half-year of interest.
  WP_INLINE double on_death(const CalendarYear& y) const {
    const Practice& practice = job_.practice;
    if (practice.dividend_at_death != DividendAtDeath::pro_rata) {
      return practice.dividend_at_death == DividendAtDeath::full;
    }
    return 1 - (practice.claims_at_once || practice.continuous ? 0.5 / y.by_month[6] : 0.5);
  }

  const Roll& job_;
  const Members& c_;
  Footprint* trail_;
  Vec fraction_, sum_, premium_, policies_, debt_, paid_up_, original_sum_, original_premium_;
  Vec t_{}, s_{};  // the completed policy years, and the time since
  Vec bonus_{}, alive_[2] = {splat(1), splat(1)}, vested_[2] = {splat(1), splat(1)};
  Mask active_;
  Chance life_[2] = {}, cover_, income_, in_force_;
};

template <bool analyse>
void roll_members(const Roll& job, Members& contracts, const Member* members, int count,
                  const Rolled& out) {
  for (int first = 0; first < count; first += lanes) {
    const int some = min(lanes, count - first);
    contracts.take(members + first, some);
    Roller<analyse> policies(job, contracts, members + first, some, first ? nullptr : out.trail);
    for (int k = 0; k < job.stretch_count; ++k) {
      const Stretch& stretch = job.stretches[k];
      policies.roll(stretch);
      if (out.path && stretch.period >= 0) {
        store(out.path + stretch.period * count + first, policies.share, some);
      }
    }
    store(out.shares + first, policies.share, some);
    if (out.in_force) store(out.in_force + first, policies.lived, some);
    for (int k = 0; analyse && k < source_count; ++k) {
      store(out.sources + k * count + first, policies.sources[k], some);
    }
  }
}

}  // namespace

void roll(const Roll& job, const Member* members, int count, const Rolled& out) {
  Members contracts(job);
  (out.sources ? roll_members<true> : roll_members<false>)(job, contracts, members, count, out);
}

}  // namespace wp::WP_ISA
