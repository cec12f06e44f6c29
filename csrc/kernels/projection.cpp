#include "kernels/projection.hpp"

#include "kernels/vec.hpp"

namespace wp::WP_ISA {
namespace {

// One policy in one year. The loops copy what they use, so that stores cannot be taken to alias it.
template <bool plain>
class PolicyStep {
 public:
  WP_INLINE PolicyStep(const YearStep& job, int k)
      : p_(job.policies[k]),
        rows_(job.rows),
        totals_(job.totals),
        shares_(job.shares + static_cast<std::size_t>(k) * job.width),
        width_(job.width),
        transfer_(job.transfer) {
    if (!job.opening) return;
    for (int s = 0; s < width_; s += lanes) store(shares_ + s, splat(job.opening[k]));
  }

  template <bool tops_up>
  WP_INLINE double carry_on() const {
    const double per_survivor = 1 / (1 - p_.dying), strain = p_.dying * per_survivor;
    const double deaths = p_.weight * p_.dying, survivors = p_.weight - deaths;
    const double leavers = survivors * p_.lapsing, stayers = survivors - leavers;
    const bool pays_leavers = !plain && leavers > 0 && p_.shares_on_surrender;
    Vec terminal{};
    for (int s = 0; s < width_; s += lanes) {
      const Vec added = level(during_row, s), fund = grown(added, s);
      const Vec benefit = p_.death + p_.death_unit * added;
      const Vec paid = tops_up ? max(row(payout_row, s) * fund, benefit) : benefit;
      const Vec share = per_survivor * fund - strain * paid;
      store(shares_ + s, share);
      add(shares_total, s, stayers * share);
      if (!tops_up && !pays_leavers) continue;
      Vec extra = deaths * (paid - benefit);
      if (pays_leavers) {
        const Vec cash = p_.cash + p_.cash_unit * level(vested_row, s);
        extra += leavers * max(row(payout_row, s) * share - cash, Vec{});
      }
      add(terminal_total, s, extra);
      terminal += extra * row(discount_row, s);
    }
    return sum(terminal);
  }

  WP_INLINE void finish(bool antithetic, PolicySums& sums) const {
    Vec terminal{}, total{}, squares{};
    const auto settle = [&](int s) {
      const Vec added = level(during_row, s), fund = p_.weight * grown(added, s);
      const Vec claims =
          p_.weight * (p_.dying * (p_.death + p_.death_unit * added) +
                       (1 - p_.dying) * (p_.maturity + p_.maturity_unit * level(closing_row, s)));
      if (p_.with_profits) {
        const Vec extra = max(row(payout_row, s) * fund - claims, Vec{});
        add(terminal_total, s, extra);
        terminal += extra * row(discount_row, s);
        if (p_.matures) add(payout_total, s, claims + extra), add(matured_total, s, fund);
      }
      const Vec shortfall = max(claims - fund, Vec{});
      add(shortfall_total, s, shortfall);
      return shortfall * row(discount_row, s);
    };
    for (int set = 0; set < width_; set += scenario_set) {
      for (int s = set; s < set + max_lanes; s += lanes) {
        const Vec first = settle(s), second = settle(s + max_lanes), pair = first + second;
        total += pair;
        squares += antithetic ? pair * pair : first * first + second * second;
      }
    }
    sums.terminal += sum(terminal);
    sums.shortfall += sum(total);
    sums.shortfall_squared += sum(squares);
  }

 private:
  WP_INLINE Vec row(int which, int s) const { return load(rows_ + which * width_ + s); }

  WP_INLINE Vec level(int which, int s) const {
    return p_.sum * row(which, s) + p_.bonus * row(which + 1, s);
  }

  WP_INLINE void add(TotalRow which, int s, Vec amount) const {
    double* const total = totals_ + which * width_ + s;
    store(total, load(total) + amount);
  }

  // The fund at the year's end, before claims.
  WP_INLINE Vec grown(Vec added, int s) const {
    Vec fund = load(shares_ + s) + (p_.premium - p_.expense) - p_.upkeep * added;
    if constexpr (plain) return fund * row(growth_row, s);
    fund -= (transfer_ * p_.bonus_cost) * level(declared_row, s);
    return fund * row(growth_row, s) -
           (1 + transfer_) * (p_.reserve * row(interest_dividend_row, s) +
                              p_.loading * row(loading_dividend_row, s));
  }

  const PolicyYear p_;
  const double* const rows_;
  double *const totals_, *const shares_;
  const int width_;
  const double transfer_;
};

template <bool plain>
void step_policies(const YearStep& job) {
  for (int k = 0; k < job.count; ++k) {
    const PolicyStep<plain> policy(job, k);
    if (job.policies[k].last) {
      policy.finish(job.antithetic, job.sums[k]);
    } else {
      job.sums[k].terminal += job.policies[k].shares_on_death ? policy.template carry_on<true>()
                                                              : policy.template carry_on<false>();
    }
  }
}

}  // namespace

void step_year(const YearStep& job) { (job.plain ? step_policies<true> : step_policies<false>)(job); }

}  // namespace wp::WP_ISA
