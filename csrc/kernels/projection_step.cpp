#include "kernels/projection_step.hpp"

#include "kernels/asset_share_step.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {
namespace {

// One policy in one year. It copies what its loops use, so that stores cannot be taken to alias it.
template <bool quick>
class PolicyStep {
 public:
  WP_INLINE PolicyStep(const YearStep& job, int k)
      : p_(job.policies[k]),
        rows_(job.rows),
        totals_(job.totals),
        shares_(job.shares + static_cast<std::size_t>(k) * job.width),
        width_(job.width),
        stride_(job.stride),
        transfer_(job.transfer),
        base_(p_.sum + job.bonus_weight * p_.bonus),
        idle_(job.opening ? job.opening[k].idle : 0) {
    if (!job.opening) return;
    const Opening opening = job.opening[k];
    for (int s = 0; s < width_; s += lanes) {
      store(shares_ + s, opening.fund + opening.idle * row(per_growth_row, s));
    }
  }

  // Money here is for each survivor, which saves a multiplication. Returns the terminal bonus's
  // value.
  template <bool tops_up>
  WP_INLINE double carry_on() const {
    const double survivors = p_.weight * (1 - p_.dying), per_survivor = 1 / (1 - p_.dying);
    const double leavers = survivors * p_.lapsing, deaths = survivors * p_.dying;
    const double death = per_survivor * p_.death, death_unit = per_survivor * p_.death_unit;
    Vec on_death[2] = {}, on_surrender{};
    const auto step = [&](int s, Vec& terminal) {
      __builtin_prefetch(shares_ + s + prefetch_reach);
      const Vec opening = opened(per_survivor, s);
      const Vec benefit = with_bonus(death, death_unit, during_row, s);
      const Vec dividend = dividends(per_survivor, s);
      Vec paid = benefit;
      if constexpr (tops_up) {
        const Vec extra = max(aimed(opening, dividend, benefit, per_survivor, s), Vec{});
        add(terminal_total, s, deaths * extra);
        terminal += extra * row(discount_row, s);
        paid += extra;
      }
      Vec share = accumulated(opening, row(growth_row, s), -p_.dying * paid);
      if constexpr (!quick) {
        share -= dividend;
        if (leavers > 0) on_surrender += surrender(share, leavers, s);
      }
      store(shares_ + s, share);
    };
    for (int s = 0; s < width_; s += 2 * lanes) step(s, on_death[0]), step(s + lanes, on_death[1]);
    return tops_up || !quick ? sum(deaths * (on_death[0] + on_death[1]) + on_surrender) : 0;
  }

  WP_INLINE void finish(bool antithetic, PolicySums& sums) const {
    const double deaths = p_.weight * p_.dying, survivors = p_.weight - deaths;
    const double guaranteed = deaths * p_.death + survivors * p_.maturity;
    Vec terminal{}, total{}, squares{};
    const auto settle = [&](int s) {
      const Vec opening = opened(p_.weight, s);
      const Vec dividend = dividends(p_.weight, s);
      const Vec fund = accumulated(opening, row(growth_row, s), -dividend);
      const Vec claims = with_bonus(guaranteed, deaths * p_.death_unit, during_row, s) +
                         with_bonus(0, survivors * p_.maturity_unit, closing_row, s);
      const Vec extra =
          p_.with_profits ? max(aimed(opening, dividend, claims, p_.weight, s), Vec{}) : Vec{};
      const Vec shortfall = max(claims - fund, Vec{}), discount = row(discount_row, s);
      add(terminal_total, s, extra);
      add(shortfall_total, s, shortfall);
      if (p_.with_profits && p_.matures) {
        add(payout_total, s, claims + extra);
        add(matured_total, s, fund);
      } else {
        add(released_total, s, fund - claims - extra);
      }
      terminal += extra * discount;
      return shortfall * discount;
    };
    for (int set = 0; set < width_; set += scenario_set) {
      for (int s = set; s < set + max_lanes; s += lanes) {
        const Vec first = settle(s), second = settle(s + max_lanes), both = first + second;
        total += both;
        squares += antithetic ? both * both : first * first + second * second;
      }
    }
    sums.terminal += sum(terminal);
    sums.shortfall += sum(total);
    sums.shortfall_squared += sum(squares);
  }

 private:
  WP_INLINE Vec row(int which, int s) const { return load(rows_ + which * stride_ + s); }

  WP_INLINE void add(TotalRow which, int s, Vec amount) const {
    double* const total = totals_ + which * stride_ + s;
    store(total, load(total) + amount);
  }

  // An amount, plus `unit` times the bonus that a pair of rows adds to this policy.
  WP_INLINE Vec with_bonus(double amount, double unit, int which, int s) const {
    if constexpr (quick) return amount + (unit * base_) * row(which, s);
    return amount + (unit * p_.sum) * row(which, s) + (unit * p_.bonus) * row(which + 1, s);
  }

  // The fund once the year's premiums and expenses are paid, times `scale`.
  WP_INLINE Vec opened(double scale, int s) const {
    const Vec fund = scale * load(shares_ + s) + scale * (p_.premium - p_.expense);
    if constexpr (quick) return fund;
    return fund - with_bonus(0, scale * p_.upkeep, during_row, s) -
           with_bonus(0, scale * transfer_ * p_.bonus_cost, declared_row, s);
  }

  // The dividends and their transfers, times `scale`.
  WP_INLINE Vec dividends(double scale, int s) const {
    if constexpr (quick) return Vec{};
    return (scale * (1 + transfer_) * p_.reserve) * row(interest_dividend_row, s) +
           (scale * (1 + transfer_) * p_.loading) * row(loading_dividend_row, s);
  }

  WP_INLINE Vec idle_payout(double scale, int s) const {
    return idle_ == 0 ? Vec{} : (scale * idle_) * row(idle_payout_row, s);
  }

  // How far the payout aimed at exceeds a benefit.
  WP_INLINE Vec aimed(Vec opening, Vec dividend, Vec benefit, double scale, int s) const {
    if constexpr (!quick) benefit += dividend * row(payout_row, s) - idle_payout(scale, s);
    return opening * row(grown_payout_row, s) - benefit;
  }

  // Pays the leavers, and returns the value of their terminal bonus.
  WP_INLINE Vec surrender(Vec share, double leavers, int s) const {
    const Vec cash = with_bonus(p_.cash, p_.cash_unit, vested_row, s);
    const Vec aim = row(payout_row, s) * share + idle_payout(1 / (1 - p_.dying), s);
    const Vec extra = p_.shares_on_surrender ? max(aim - cash, Vec{}) : Vec{};
    add(terminal_total, s, leavers * extra);
    add(released_total, s, leavers * (share - cash - extra));
    return leavers * extra * row(discount_row, s);
  }

  const PolicyYear p_;
  const double* const rows_;
  double *const totals_, *const shares_;
  const int width_, stride_;
  const double transfer_, base_, idle_;
};

template <bool quick>
void step_policies(const YearStep& job) {
  for (int k = 0; k < job.count; ++k) {
    const PolicyStep<quick> policy(job, k);
    if (job.policies[k].last) {
      policy.finish(job.antithetic, job.sums[k]);
    } else if (job.policies[k].shares_on_death && job.pays_terminal) {
      job.sums[k].terminal += policy.template carry_on<true>();
    } else {
      job.sums[k].terminal += policy.template carry_on<false>();
    }
  }
}

}  // namespace

void step_year(const YearStep& job) {
  (job.quick ? step_policies<true> : step_policies<false>)(job);
}

}  // namespace wp::WP_ISA
