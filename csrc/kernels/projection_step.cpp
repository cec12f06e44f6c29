#include "kernels/projection_step.hpp"

#include "kernels/asset_share_step.hpp"
#include "kernels/costs.hpp"

namespace wp::WP_ISA {
namespace {

// The scenarios that a run of policies takes together, so that their rows stay in the nearest
// cache.
struct Span {
  int begin, end;
  const double* next_share;  // that of the policy that comes next
};
constexpr int widest_span = 256;

// It copies what its loops use, so that stores cannot be taken to alias it. A `plain` step has no
// income, no charge, and no bonus in anything but its benefits.
template <bool plain, bool lapses, bool instalments>
class Stepper {
 public:
  WP_INLINE Stepper(const YearStep& job, const PolicyStep& step, const Span& span)
      : span_(span),
        job_(job),
        at_(step),
        y_(*step.year),
        sum_(step.policy->sum_assured),
        bonus_(step.policy->bonus),
        kept_(1 - job.deductions.relief),
        charge_(!step.policy->with_profits ? 0
                : job.year                 ? job.deductions.charge
                                           : step.policy->first_charge) {}

  WP_INLINE void run() {
    const Projected& p = *at_.policy;
    if (job_.year + 1 == p.years) return settle(p);
    const bool spends = y_.spends > 0.5;
    y_.aim > 0 ? pay_claims<true>() : pay_claims<false>();
    if (y_.survival.guaranteed != 0 || y_.survival.unit != 0 || charge_ != 0 || spends)
      close(spends);
    if (lapses) pay_leavers(p.shares_on_surrender);
  }

  Vec terminal{};  // discounted

 private:
  // The fund at the step's end, before its claims.
  WP_INLINE Vec invested(int s) const {
    __builtin_prefetch(span_.next_share + s);
    const Vec share = load(at_.share + s), growth = load(at_.growth + s);
    const double premium = y_.premium * (1 - kept_ * job_.of_premium);
    Vec premiums = splat(-kept_ * y_.claim_expense);
    if constexpr (instalments) premiums += premium * load(at_.of_premiums + s);
    if constexpr (plain) {
      const double at_start = !instalments * premium - kept_ * (y_.issue + y_.upkeep.guaranteed);
      return accumulated(share + at_start, growth, premiums);
    }
    const double transfer = job_.deductions.transfer;
    const Vec at_start =
        with_bonus({kept_ * y_.issue, transfer * y_.bonus_cost}, declared_level, s);
    const Vec dividends = (1 + transfer) * y_.reserve * level(interest_dividend, s) +
                          (1 + transfer) * y_.loading * level(loading_dividend, s);
    const Vec upkeep = kept_ * with_bonus(y_.upkeep, during_level, s) * load(at_.of_upkeep + s);
    const Vec income = with_bonus(y_.income, during_level, s) * load(at_.of_income + s);
    return accumulated(share - at_start, growth, premiums - upkeep - income - dividends);
  }

  // Deaths, and any terminal bonus to those who die or draw an income.
  template <bool tops_up>
  WP_INLINE void pay_claims() {
    const auto pay = [&](int s) WP_LAMBDA {
      const Vec fund = invested(s), deaths = with_bonus(y_.death, during_level, s);
      Vec extra{}, worth{};
      if constexpr (tops_up) {
        const Vec threshold = plain ? deaths
                                    : with_bonus(y_.threshold, during_level, s) +
                                          with_bonus({0, y_.rising}, latest_level, s);
        extra = max(y_.aim * load(at_.payout + s) * fund - threshold, Vec{});
        worth = add(terminal_total, s, extra);
      }
      store(at_.share + s, fund - deaths - extra);
      return worth;
    };
    for (int s = span_.begin; s < span_.end; s += 2 * lanes) terminal += pay(s) + pay(s + lanes);
  }

  // The charge and the survivors' benefits. If the share is then spent, the estate has paid.
  WP_INLINE void close(bool spends) {
    for (int s = span_.begin; s < span_.end; s += lanes) {
      Vec share = load(at_.share + s);
      if constexpr (!plain) share -= charged(spends ? max(share, Vec{}) : share, s);
      share -= with_bonus(y_.survival, closing_level, s);
      if (spends) {
        const Vec cost = add(shortfall_total, s, max(-share, Vec{}));
        if (at_.costs) store(at_.costs + s, load(at_.costs + s) + cost);
        share = max(share, Vec{});
      }
      store(at_.share + s, share);
    }
  }

  // Those who stay keep their own share.
  WP_INLINE void pay_leavers(bool tops_up) {
    for (int s = span_.begin; s < span_.end; s += lanes) {
      const Vec share = load(at_.share + s), cash = with_bonus(y_.cash, vested_level, s);
      const Vec extra = tops_up ? max(load(at_.payout + s) * share - cash, Vec{}) : Vec{};
      terminal += add(terminal_total, s, extra, at_.leaving);
      add(released_total, s, share - cash - extra, at_.leaving);
    }
  }

  // In the last step, the claims together get the greater of their benefits and the fund.
  WP_INLINE void settle(const Projected& p) {
    const bool with_profits = p.with_profits, matures = p.with_profits && p.matures;
    const double in_money = 1 / y_.discount;
    Vec options{};
    for (int s = span_.begin; s < span_.end; s += lanes) {
      const Vec deaths = with_bonus(y_.death, during_level, s);
      const Vec claims = deaths + with_bonus(y_.survival, closing_level, s);
      Vec fund = invested(s);
      if constexpr (!plain) fund -= charged(max(fund - deaths, Vec{}), s);
      const Vec extra = with_profits ? max(load(at_.payout + s) * fund - claims, Vec{}) : Vec{};
      const Vec shortfall = max(claims - fund, Vec{});
      terminal += add(terminal_total, s, extra);
      add(released_total, s, fund + shortfall - claims - extra);
      if (matures)
        add(payout_total, s, in_money * (claims + extra)), add(matured_total, s, in_money * fund);
      if (at_.option) {  // on the survivors' part of the claims
        const Vec part = where(claims > 0, (claims - deaths) / claims);
        options += add(option_total, s, part * (claims + extra) * load(at_.option + s));
      }
      const Vec cost = add(shortfall_total, s, shortfall);
      store(at_.share + s, at_.costs ? cost + load(at_.costs + s) : cost);
    }
    at_.sums->options += sum(options);
    if (!with_profits) return;
    Vec squares{};
    add_costs(at_.share + span_.begin, span_.end - span_.begin, job_.antithetic, at_.sums->costs,
              squares);
    at_.sums->squares += sum(squares);
  }

  WP_INLINE Vec charged(Vec share, int s) const {
    if (charge_ != 0) add(charge_total, s, charge_ * share);
    return charge_ * share;
  }

  // Adds to a total, for that share of the policies. Returns the value today.
  WP_INLINE Vec add(Total which, int s, Vec amount, const double* policies = nullptr) const {
    if constexpr (lapses) amount *= load((policies ? policies : at_.staying) + s);
    double* const total = at_.totals + which * job_.stride + s;
    store(total, load(total) + amount);
    if (which != terminal_total && which < payout_total && at_.gains) {
      const bool to_estate = which == released_total || which == charge_total;
      store(at_.gains + s,
            load(at_.gains + s) + (to_estate ? -amount : amount) * load(at_.units + s));
    }
    return amount * load(at_.deflator + s);
  }

  WP_INLINE Vec level(int which, int s) const {
    return load(job_.levels + which * job_.stride + s);
  }
  WP_INLINE Vec with_bonus(Payment payment, Level pair, int s) const {
    return payment.guaranteed + (payment.unit * sum_) * level(pair, s) +
           (payment.unit * bonus_) * level(pair + 1, s);
  }

  const Span span_;
  const YearStep job_;
  const PolicyStep at_;
  const PolicyYear y_;
  const double sum_, bonus_, kept_, charge_;
};

template <bool plain, bool lapses, bool instalments = true>
void step_policy(const YearStep& job, const PolicyStep& step, const Span& span) {
  Stepper<plain, lapses, instalments> stepper(job, step, span);
  stepper.run();
  step.sums->terminal += sum(stepper.terminal);
}

}  // namespace

void step_policies(const YearStep& job, const PolicyStep* steps, int count) {
  const bool bare =
      !job.pays_dividends && job.deductions.transfer == 0 && job.deductions.charge == 0;
  for (int begin = 0; begin < job.width; begin += widest_span) {
    const int end = min(begin + widest_span, job.width);
    for (const PolicyStep* step = steps; step < steps + count; ++step) {
      const Projected& p = *step->policy;
      for (int s = begin; job.year == 0 && s < end; s += lanes) {
        store(step->share + s,
              p.opening - p.due_unit * load(job.levels + floating_level * job.stride + s));
        if (step->costs) store(step->costs + s, Vec{});
      }
      const Span span{begin, end, step + 1 < steps + count ? step[1].share : step->share};
      const bool plain = (bare || !p.with_profits) && !p.pays_income &&
                         step->year->upkeep.unit == 0 && p.upkeep_dates == p.start_dates;
      const bool instalments = p.premium_dates != p.start_dates && step->year->premium != 0;
      (!plain          ? step->staying ? step_policy<false, true> : step_policy<false, false>
       : step->staying ? instalments ? step_policy<true, true> : step_policy<true, true, false>
       : instalments   ? step_policy<true, false>
                       : step_policy<true, false, false>)(job, *step, span);
    }
  }
}

}  // namespace wp::WP_ISA
