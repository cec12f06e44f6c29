#include "kernels/projection_step.hpp"

#include "kernels/asset_share_step.hpp"
#include "kernels/costs.hpp"
#include "kernels/fetch.hpp"
#include "kernels/flags.hpp"
#include "kernels/plain_pairs.hpp"

namespace wp::WP_ISA {
namespace {

using Scenario = std::ptrdiff_t;

// What a step has beyond premiums and expenses at its start, and claims at its end.
enum Extra {
  transfer = 1,
  dividends = 2,
  upkeep = 4,
  income = 8,
  charge = 16,
  survival = 32,
  spends = 64
};
constexpr int any_extras = -1;

WP_INLINE int extras_of(const YearStep& job, const Projected& p, const PolicyYear& y) {
  const bool goes_on = job.year + 1 < p.years;
  return transfer * (job.deductions.transfer != 0 && y.bonus_cost != 0) |
         dividends * (job.pays_dividends && p.with_profits) |
         upkeep * (y.upkeep.unit != 0 || p.upkeep_dates != p.start_dates) | income * p.pays_income |
         charge * (job.deductions.charge != 0 && p.with_profits) |
         survival * (goes_on && (y.survival.guaranteed != 0 || y.survival.unit != 0)) |
         spends * (y.spends > 0.5);
}

constexpr int widest_part = widest_span / 2;  // for a Stepper, which reads more rows

// For a step with just those `extras`. It copies what its loops use, so that stores cannot be taken
// to alias it.
template <int extras, bool lapses, bool instalments, bool one_level>
class Stepper {
 public:
  WP_INLINE Stepper(const YearStep& job, const PolicyStep& step, const Span& span)
      : span_(span), job_(job), at_(step), p_(*step.policy), y_(*step.year) {}

  WP_INLINE void run() const {
    Vec terminal[2] = {};
    if (job_.year + 1 == p_.years) {
      const bool in_full = !at_.option && p_.with_profits && p_.matures && !costs_ &&
                           job_.one_payout && job_.payout[0] == 1;
      terminal[0] = in_full ? settle_all<true>() : settle_all<false>();
    } else {
      y_.aim > 0 ? go_on_all<true>(terminal) : go_on_all<false>(terminal);
    }
    at_.sums->terminal += sum(terminal[0] + terminal[1]);
  }

 private:
  // The fund at the step's end, before its claims.
  WP_INLINE Vec invested(Scenario s) const {
    const auto grown = [&](std::uint8_t dates) WP_LAMBDA { return deflator(offset(dates) + s); };
    const double premium = y_.premium * (1 - kept_ * job_.of_premium);
    const double yearly = has(upkeep) ? 0 : y_.upkeep.guaranteed;
    Vec opening = load(share_ + s) + ((instalments ? 0 : premium) - kept_ * (y_.issue + yearly));
    Vec flow = splat(-kept_ * y_.claim_expense);
    if (instalments) flow += premium * load(of_premiums_ + s);
    if (has(transfer)) opening -= with_bonus({0, transfer_ * y_.bonus_cost}, declared_level, s);
    if (has(upkeep))
      flow -= kept_ * with_bonus(y_.upkeep, during_level, s) * grown(p_.upkeep_dates);
    if (has(income)) flow -= with_bonus(y_.income, during_level, s) * grown(p_.income_dates);
    if (has(dividends)) {
      flow -= (1 + transfer_) * y_.reserve * level(interest_dividend, s) +
              (1 + transfer_) * y_.loading * level(loading_dividend, s);
    }
    return accumulated(opening, load(growth_ + s), flow);
  }

  // Several vectors begin before any goes on, so that the CPU has work while each waits.
  template <bool tops_up>
  WP_INLINE void go_on_all(Vec (&terminal)[2]) const {
    constexpr int vectors = !extras && !lapses && lanes < 8 ? 4 : 2;
    for (Scenario s = span_.begin; s < span_.end; s += vectors * lanes) {
      Vec fund[vectors], deaths[vectors];
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v) {
        if (v * lanes % 8 == 0) fetch_next(s + v * lanes);
        fund[v] = invested(s + v * lanes),
        deaths[v] = with_bonus(y_.death, during_level, s + v * lanes);
      }
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v)
        terminal[v % 2] +=
            go_on<tops_up>(s + v * lanes, fund[v], deaths[v]) * deflator(s + v * lanes);
    }
  }

  WP_INLINE void fetch_next(Scenario s) const {
    __builtin_prefetch(share_ + s + fetch_ahead);
    if (has(spends) && costs_) __builtin_prefetch(costs_ + s + fetch_ahead);
    if ((extras || lapses) && span_.gains) __builtin_prefetch(span_.gains + s);
  }

  // A step that is not the last. Returns its terminal bonus.
  template <bool tops_up>
  WP_INLINE Vec go_on(Scenario s, Vec fund, Vec deaths) const {
    Vec share = fund - deaths, terminal{};
    if (tops_up) {  // for those who die, or draw an income
      const Vec threshold = !has(income) ? deaths
                                         : with_bonus(y_.threshold, during_level, s) +
                                               with_bonus({0, y_.rising}, latest_level, s);
      const Vec extra = max(y_.aim * load(job_.payout + s) * fund - threshold, Vec{});
      share -= extra, terminal = in_force(extra, s);
    }
    if (has(charge)) share -= charged(has(spends) ? max(share, Vec{}) : share, s);
    if (has(survival)) share -= with_bonus(y_.survival, closing_level, s);
    if (has(spends)) {  // the estate pays what the share cannot
      const Vec cost = in_force(max(-share, Vec{}), s);
      add(shortfall_total, s, cost), share = max(share, Vec{});
      if (costs_) store(costs_ + s, load(costs_ + s) + cost * deflator(s));
    }
    store(share_ + s, share);
    if (lapses) {  // those who stay keep their own share
      const Vec cash = with_bonus(y_.cash, vested_level, s), leaving = load(leaving_ + s);
      const Vec paid = p_.shares_on_surrender ? max(load(job_.payout + s) * share, cash) : cash;
      terminal += leaving * (paid - cash);
      add(released_total, s, leaving * (share - paid));
    }
    add(terminal_total, s, terminal);
    return terminal;
  }

  // In the last step, the claims together get the greater of their benefits and the fund. It leaves
  // the discounted cost of the guarantee in place of the share, and returns the terminal bonus.
  // A with-profits maturity with a payout of 1 and no option is paid `in_full`.
  template <bool in_full>
  WP_INLINE Vec settle_all() const {
    const double in_money = 1 / y_.discount;
    Vec terminal{}, options{}, squares{};
#pragma GCC unroll 2
    for (Scenario s = span_.begin; s < span_.end; s += lanes) {
      fetch_next(s);
      const Vec deaths = with_bonus(y_.death, during_level, s);
      const Vec claims = deaths + with_bonus(y_.survival, closing_level, s);
      Vec fund = invested(s);
      if (has(charge)) fund -= charged(max(fund - deaths, Vec{}), s);
      const Vec needed = max(fund, claims);
      const Vec paid = in_full           ? needed
                       : p_.with_profits ? max(load(job_.payout + s) * fund, claims)
                                         : claims;
      const Vec extra = in_force(paid - claims, s), cost = in_force(needed - fund, s);
      add(terminal_total, s, extra), add(shortfall_total, s, cost);
      if (!in_full) add(released_total, s, in_force(needed - paid, s));
      if (in_full || (p_.with_profits && p_.matures)) {
        add(payout_total, s, in_force(in_money * paid, s));
        add(matured_total, s, in_force(in_money * fund, s));
      }
      if (!in_full && at_.option) {  // on the survivors' part of the claims
        const Vec part = where(claims > 0, (claims - deaths) / claims);
        const Vec option = in_force(part * paid * load(at_.option + s), s);
        add(option_total, s, option), options += option * deflator(s);
      }
      terminal += extra * deflator(s);
      store(share_ + s,
            !in_full && costs_ ? cost * deflator(s) + load(costs_ + s) : cost * deflator(s));
    }
    at_.sums->options += sum(options);
    if (p_.with_profits) {
      add_costs(share_ + span_.begin, span_.end - span_.begin, job_.antithetic, at_.sums->costs,
                squares);
      at_.sums->squares += sum(squares);
    }
    return terminal;
  }

  WP_INLINE Vec charged(Vec share, Scenario s) const {
    const Vec taken = (job_.year ? job_.deductions.charge : p_.first_charge) * share;
    add(charge_total, s, in_force(taken, s));
    return taken;
  }

  WP_INLINE void add(Total which, Scenario s, Vec amount) const {
    double* const total = job_.totals + which * job_.stride + s;
    store(total, load(total) + amount);
    if (which != terminal_total && which < payout_total && at_.gains) {
      const bool to_estate = which == released_total || which == charge_total;
      store(at_.gains + s,
            load(at_.gains + s) + (to_estate ? -amount : amount) * load(job_.units + s));
    }
  }

  WP_INLINE bool has(Extra extra) const {
    return (extras == any_extras ? extras_ : extras) & extra;
  }
  WP_INLINE Vec in_force(Vec amount, Scenario s) const {
    return lapses ? amount * load(staying_ + s) : amount;
  }
  WP_INLINE int offset(std::uint8_t dates) const { return job_.offsets[dates]; }
  WP_INLINE Vec deflator(Scenario s) const { return load(job_.deflator + s); }
  WP_INLINE Vec level(int which, Scenario s) const {
    return load(job_.levels + which * job_.stride + s);
  }
  WP_INLINE Vec with_bonus(Payment payment, Level first, Scenario s) const {
    if (one_level) return payment.guaranteed + (payment.unit * job_.sharing(p_)) * level(first, s);
    return payment.guaranteed + (payment.unit * p_.sum_assured) * level(first, s) +
           (payment.unit * p_.bonus) * level(first + 1, s);
  }

  const Span span_;
  const YearStep job_;
  const PolicyStep at_;
  const Projected p_;
  const PolicyYear y_;
  const int extras_ = extras_of(job_, p_, y_);
  double *const share_ = at_.share + span_.shift, *const costs_ =
                                                      at_.costs ? at_.costs + span_.shift : nullptr;
  const double kept_ = 1 - job_.deductions.relief, transfer_ = job_.deductions.transfer;
  const double* const growth_ = job_.growth();
  const double* const of_premiums_ = job_.deflator + offset(p_.premium_dates);
  const double* const staying_ = lapses ? job_.staying + p_.lapse_class * job_.stride : nullptr;
  const double* const leaving_ = lapses ? job_.leaving + p_.lapse_class * job_.stride : nullptr;
};

template <int extras, bool... flags>
[[gnu::noinline]] void step_policy(const YearStep& job, const PolicyStep& step, const Span& span) {
  Stepper<extras, flags...>(job, step, span).run();
}

WP_INLINE void open(const YearStep& job, const PolicyStep& step, const Span& span) {
  const double* const floating = job.level(floating_level);
  const double opening = step.policy->opening, due_unit = step.policy->due_unit;
  for (int s = span.begin; s < span.end; s += lanes) {
    store(step.share + span.shift + s, opening - due_unit * load(floating + s));
    if (step.costs) store(step.costs + span.shift + s, Vec{});
  }
}

}  // namespace

void step_policies(const YearStep& job, const PolicyStep* steps, int count,
                   const PolicyStep* coming) {
  struct {
    void (*loop)(const YearStep&, const PolicyStep&, const Span&);
    const PolicyStep* step;
  } others[step_batch];
  PlainPolicy plain[step_batch];
  int other_count = 0, plain_count = 0;
  for (const PolicyStep* step = steps; step < steps + count; ++step) {
    const Projected& p = *step->policy;
    if (PlainStep::serves(job, p, *step->year)) {
      plain[plain_count++] = {PlainStep::of(job, p, *step->year),
                              job.deflator + job.offsets[p.premium_dates], step->share, step->sums};
      continue;
    }
    fetch(step->year);
    const int extras = extras_of(job, p, *step->year);
    const auto loop = with_flags(
        [&]<bool... flags>() WP_LAMBDA {
          return extras == 0                   ? step_policy<0, flags...>
                 : extras == spends            ? step_policy<spends, flags...>
                 : extras == (income | spends) ? step_policy<income | spends, flags...>
                                               : step_policy<any_extras, flags...>;
        },
        job.lapses(p), p.premium_dates != p.start_dates && step->year->premium != 0, job.one_level);
    fetch(step->sums);
    others[other_count++] = {loop, step};
  }

  Span span{0, 0, 0, nullptr};
  for (; span.begin < job.width; span.begin = span.end, span.shift += job.span_stride - job.span) {
    span.end = min(span.begin + job.span, job.width);
    for (int k = 0; job.year == 0 && k < count; ++k) open(job, steps[k], span);
    // Those that come are taken to be like these. A few are fetched at a time, and again in each
    // span, since a busy CPU ignores some requests.
    for (int k = 0; k < plain_count; ++k) {
      PlainStep::fetch(coming[k].policy, coming[k].year), fetch(&coming[k].sums->terminal);
      if (k % 2 == 0) step_pair(job, plain + k, plain_count - k, span);
    }
    for (Span part = span; part.begin < span.end; part.begin = part.end) {
      part.end = min(part.begin + widest_part, span.end);
      for (int k = 0; k < other_count; ++k) {
        const PolicyStep& next = coming[plain_count + k];
        fetch(next.policy), fetch(next.year), fetch(next.sums);
        part.gains = others[min(k + 1, other_count - 1)].step->gains;
        others[k].loop(job, *others[k].step, part);
      }
    }
  }
}

}  // namespace wp::WP_ISA
