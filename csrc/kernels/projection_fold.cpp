// Folds a policy's steps into the few FixedTerm of each.
#include "kernels/lister.hpp"
#include "kernels/projection_fixed.hpp"

namespace wp::WP_ISA {
namespace {

constexpr double unbounded = 1e300;

// A step's terms take in what is paid as the next one starts, so each vector of steps is written
// once the next is known.
class Folder {
 public:
  WP_INLINE Folder(const Listing& job, const Known& known, const Projected& p, FixedPolicy& out)
      : job_(job), known_(known), p_(p), out_(out), last_(p.years - 1) {
    out.row = p.row, out.premium_row = known.rows[p.premium_dates];
  }

  WP_INLINE void add(int j, const Years& y) {
    const Steps coming = with_bonus(j, y);
    if (j > 0) {
      write(j - lanes, coming.at_start);
    } else {
      out_.opening =
          p_.opening + coming.at_start[0] - p_.due_unit * known_.levels[floating_level][0];
    }
    steps_ = coming;
  }

  // False if a step has instalments on two sets of dates, or nearly everybody dies in it.
  WP_INLINE bool finish() {
    write(last_ / lanes * lanes, Vec{});
    out_.has_instalments = any(has_instalments_);
    out_.has_floor = any(has_floor_), out_.has_leavers = any(has_leavers_);
    out_.in_full = !out_.has_floor && known_.payout[last_] == 1;
    out_.staying = known_.staying[p_.lapse_class][last_], out_.excess = sum(excess_);
    return !any(refused_);
  }

 private:
  // In money, under the known bonus.
  struct Steps {
    Vec at_start, costs, claims, aim, threshold, cash;
    Mask spends, loud;
  };

  WP_INLINE Steps with_bonus(int j, const Years& y) {
    const double transfer = known_.deductions.transfer, kept = 1 - known_.deductions.relief;
    const auto level = [&](int which) WP_LAMBDA { return load(known_.levels[which] + j); };
    const auto added = [&](Level first) WP_LAMBDA {
      return p_.sum_assured * level(first) + p_.bonus * level(first + 1);
    };
    const auto paid = [&](PaymentOf<Vec> payment, Level first)
                          WP_LAMBDA { return payment.guaranteed + payment.unit * added(first); };
    Steps s{-kept * y.issue,
            kept * y.claim_expense,
            paid(y.death, during_level) + paid(y.survival, closing_level),
            y.aim,
            paid(y.threshold, during_level),
            pays_leavers() ? paid(y.cash, vested_level) : Vec{},
            y.spends > 0,
            {}};
    if (p_.pays_income) s.threshold += y.rising * added(latest_level);
    if (job_.net) {
      s.at_start -= transfer * y.bonus_cost * added(declared_level);
      s.costs += (1 + transfer) *
                 (y.reserve * level(interest_dividend) + y.loading * level(loading_dividend));
    }

    Vec instalments{}, dates{};
    const auto flow = [&](std::uint8_t number, Vec amount) WP_LAMBDA {
      if (number == p_.start_dates) return void(s.at_start += amount);
      const Vec own = splat(known_.rows[number]);
      refused_ |= (amount != 0) & (dates != 0) & (dates != own);
      dates = amount != 0 ? own : dates, instalments += amount, has_instalments_ |= amount != 0;
      if (number != p_.premium_dates) s.loud |= amount > 0;  // only premiums have a ceiling
    };
    flow(p_.premium_dates, y.premium * (1 - kept * job_.basis->expenses.of_premium));
    flow(p_.upkeep_dates, -kept * paid(y.upkeep, during_level));
    if (p_.pays_income) flow(p_.income_dates, -paid(y.income, during_level));
    if (p_.has_instalments()) put(instalments_term, j, instalments), put(dates_term, j, dates);
    return s;
  }

  WP_INLINE void write(int j, Vec later) {
    const Steps& s = steps_;
    const Vec next = lanes_earlier(s.at_start, later), payout = load(known_.payout + j);
    const Vec staying = load(known_.staying[p_.lapse_class] + j);
    const Mask goes_on = counting_from(j) < double(last_), ends = counting_from(j) == double(last_);
    const Vec aim = where(goes_on, s.aim * payout), share = ends ? payout : aim;
    const Vec benefits = where(aim > 0, s.threshold);
    const Vec shift = where(goes_on, (next - s.claims + benefits) / (1 - aim));
    const Vec threshold =
        where(share > 0, shift + (ends ? s.claims * (1 - payout) : benefits) / share);
    const Vec flow = (ends ? -s.claims : shift) - s.costs;
    const Mask spends = goes_on & s.spends;
    put(shift_term, j, flow), put(threshold_term, j, threshold), put(aim_term, j, aim);
    put(dying_term, j, staying * share), put(quiet_term, j, flow - aim * threshold);
    put(limit_term, j,
        (spends | s.loud) ? splat(-unbounded)
        : aim > 0         ? threshold - flow
                          : splat(unbounded));
    Vec no_bonus = where(ends, staying * share * threshold);
    if (p_.for_life) {
      put(floor_term, j, spends ? next : splat(-unbounded)), put(staying_term, j, staying);
      has_floor_ |= spends;
    }
    if (pays_leavers()) {
      const Vec leaving = where(goes_on, payout * load(known_.leaving[p_.lapse_class] + j));
      const Vec cash = where(leaving > 0, next + s.cash / payout);
      put(leaving_term, j, leaving), put(cash_term, j, cash);
      no_bonus += leaving * cash, has_leavers_ |= leaving > 0;
    }
    excess_ += load(known_.deflators + j) * no_bonus, refused_ |= aim >= 0.99;
  }

  WP_INLINE bool pays_leavers() const { return p_.shares_on_surrender && job_.basis->leavers; }
  WP_INLINE void put(FixedTerm which, int j, Vec values) { store(&out_.term(which, j), values); }

  const Listing& job_;
  const Known& known_;
  const Projected& p_;
  FixedPolicy& out_;
  const int last_;
  Steps steps_{};
  Mask refused_{}, has_instalments_{}, has_floor_{}, has_leavers_{};
  Vec excess_{};
};

}  // namespace

void fold_policies(const Listing& job, const Known& known, const Projected* policies, int count,
                   FixedPolicy* out) {
  Lister lister(job);
  for (int k = 0; k < count; ++k) {
    // Copies, so that stores cannot be taken to alias them.
    const Projected p = policies[k];
    FixedPolicy folded = out[k];
    Folder folder(job, known, p, folded);
    lister.list(p, 0, p.years, [&](int j, const Years& y) WP_LAMBDA { folder.add(j, y); });
    folded.count = folder.finish() && p.with_profits && p.annuity_rate == 0 ? p.years : 0;
    out[k] = folded;
  }
}

}  // namespace wp::WP_ISA
