#include "kernels/asset_share.hpp"

#include "kernels/reserve_lanes.hpp"

namespace wp::WP_ISA {
namespace {

// A vector of policies on their way through the history.
template <bool analyse>
class Roller {
 public:
  WP_INLINE Roller(const Roll& job, const double* money, int first) : job_(job) {
    Run from_entry = job.run;
    from_entry.at_entry = true;
    c_ = load_lanes(from_entry, first);
    in_run_ = to_vec(first + lane_numbers()) < job.run.count;
    duration_ = load(job.run.cells.duration + first);
    term_ = to_vec(load(job.run.cells.term + first));
    for (int k = 0; k < holding_count; ++k) held_[k] = load(money + k * tile_stride + first);

    const int horizon = largest(duration_) + 1;
    if (job.surrender.rates) surrender_.fill(from_entry, job.surrender, first, horizon);
    if (job.bonus_cost.rates) bonus_cost_.fill(from_entry, job.bonus_cost, first, horizon);
    if (job.opens) {
      const int years_back = job.stretch_count ? job.stretches[0].years_back : 0;
      const Mask was_in_force = to_vec(duration_) >= years_back;
      const Vec before = job.opening_of_bonus * held_[held_bonus] + job.opening_of_sum * sum();
      share = sources[opening_value] = where(was_in_force, held_[held_opening]);
      bonus_ = where(was_in_force, c_.with_profits ? before : held_[held_bonus]);
    }
  }

  WP_INLINE int longest() const { return largest(duration_); }

  WP_INLINE void step(const Stretch& s) {
    const Ints year = max(duration_ - s.years_back, Ints{});
    const Vec t = to_vec(year);
    active_ = in_run_ & (to_vec(duration_) >= s.years_back) & (t < term_);
    const Vec before = share;
    if (s.declares_first) declare(s, year);

    const Vec q =
        where(active_, min(s.mortality * gather(job_.run.rates, c_.position + year), splat(1)));
    const Vec survivors = 1 - s.to * q;
    live(s, t, q, survivors);
    if (s.to == 1) end_year(s, year, q, survivors);
    if (s.charge != 0) add(charges_paid, -s.charge * share);
    share = active_ ? share : before;
  }

  Vec share{}, sources[source_count] = {};

 private:
  WP_INLINE Vec sum() const { return held_[held_sum]; }

  WP_INLINE void note(Source source, Vec amount) {
    if constexpr (analyse) sources[source] += where(active_, amount);
  }

  WP_INLINE void add(Source source, Vec amount) {
    share += amount;
    note(source, amount);
  }

  WP_INLINE static Vec at(const Vec* by_year, Ints year) {
    return by_lane([&](int i) { return by_year[year[i]][i]; });
  }

  // Adds a reversionary bonus at that duration, and pays the shareholders for its cost.
  WP_INLINE void declare(const Stretch& s, Ints duration) {
    const Vec added = where(active_ & c_.with_profits, s.on_sum * sum() + s.on_bonus * bonus_);
    bonus_ += added;
    if (job_.bonus_cost.rates) {
      add(transfers_paid, -s.transfer * added * at(bonus_cost_.of_bonus, duration));
    }
  }

  // Premiums, expenses, interest and deaths.
  WP_INLINE void live(const Stretch& s, Vec t, Vec q, Vec survivors) {
    const Vec premium = where(t < to_vec(c_.paying), held_[held_premium]);
    const Vec benefit = sum() + bonus_ + where(c_.with_profits, s.floating * sum());
    const Vec yearly = s.per_policy * held_[held_policies] + s.of_benefit * benefit;
    Vec initial{};
    if (s.from == 0) {
      initial = where(t == 0, s.initial * held_[held_policies] + s.initial_of_premium * premium +
                                  s.initial_of_sum * sum());
    }
    const double kept = 1 - s.relief;
    const Vec net_premium = premium * (1 - kept * s.of_premium), opening = share - kept * initial;

    // What a survivor's own money grows to, and then what those who die leave or take.
    const Vec own =
        opening * s.growth + net_premium * s.premium.alive - yearly * (kept * s.yearly.alive);
    const Vec unpaid = opening * (s.from * s.growth) + net_premium * s.premium.dying -
                       yearly * (kept * s.yearly.dying);
    Vec claim = benefit + kept * s.per_claim * held_[held_policies];
    if (job_.run.has_debts) {
      claim -= where(t < to_vec(c_.debt_years), held_[held_debt] * (1 - t * c_.debt_step));
    }
    claim = where(c_.on_death, claim) + s.refund * premium;
    const Vec closing = (own - q * (unpaid + s.claim * claim)) / survivors;

    if constexpr (analyse) {
      const Vec paid = premium * s.premium_paid;
      const Vec spent = initial + s.of_premium * paid + yearly * s.yearly_paid;
      const Vec interest = own - (share + paid - kept * spent);
      note(premiums_paid, paid);
      note(expenses_paid, -spent);
      note(investment_return, interest * (1 + s.tax));
      note(tax_paid, s.relief * spent - interest * s.tax);
      note(cost_of_cover, closing - own);
    }
    share = closing;
  }

  // Dividends, bonus that vests at the year's end, and surrenders.
  WP_INLINE void end_year(const Stretch& s, Ints year, Vec q, Vec survivors) {
    if (s.dividend != 0) {
      const Vec dividend = where(c_.with_profits, s.dividend * gather(job_.dividend, year) * sum());
      const Vec cost = dividend * (1 + s.dividend_at_death * q / survivors);
      add(dividends_paid, -cost);
      add(transfers_paid, -s.transfer * cost);
    }
    if (s.declares_last) declare(s, year + 1);
    if (!job_.lapse) return;

    Vec paid = s.surrender_share * max(share, Vec{});
    if (job_.surrender.rates) {
      paid =
          gather(job_.reserve_share, year) * (sum() * max(at(surrender_.of_sum, year + 1), Vec{}) +
                                              bonus_ * at(surrender_.of_bonus, year + 1));
    }
    paid = where(c_.on_surrender, paid) + (1 - s.relief) * s.surrender_fee * held_[held_policies];
    const Vec leaving =
        where(active_ & (to_vec(year + 1) < term_), s.lapse * gather(job_.lapse, year));
    add(surrender_profit, (share - paid) * leaving / max(1 - leaving, Vec{}));
  }

  const Roll& job_;
  Lanes c_;
  Mask in_run_, active_;
  Ints duration_;
  Vec term_, held_[holding_count], bonus_{};
  NetReserves surrender_, bonus_cost_;
};

template <bool analyse>
void roll_lanes(const Roll& job, const double* money, double* shares, double* sources,
                double* path) {
  for (int first = 0; first < job.run.count; first += lanes) {
    Roller<analyse> policies(job, money, first);
    const int longest = policies.longest();
    for (int k = 0; k < job.stretch_count; ++k) {
      const Stretch& stretch = job.stretches[k];
      if (stretch.years_back <= longest) policies.step(stretch);
      if (path && stretch.period >= 0) {
        store(path + stretch.period * tile_stride + first, policies.share);
      }
    }
    store(shares + first, policies.share);
    for (int k = 0; analyse && k < source_count; ++k) {
      store(sources + k * tile_stride + first, policies.sources[k]);
    }
  }
}

}  // namespace

void roll(const Roll& job, const double* money, double* shares, double* sources, double* path) {
  (sources ? roll_lanes<true> : roll_lanes<false>)(job, money, shares, sources, path);
}

}  // namespace wp::WP_ISA
