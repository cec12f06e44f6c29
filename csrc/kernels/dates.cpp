#include "kernels/dates.hpp"

namespace wp::WP_ISA {

Dates::Dates(const Assumptions& on, const FutureBonus* future, bool paid)
    : basis(on),
      bonus(future && future->any ? future : nullptr),
      after_premium(paid),
      plain(!on.continuous && !on.per_claim && on.expenses.of_benefit == 0 &&
            !(bonus && bonus->vesting == Vesting::continuous)) {
  // Under annual timing, all of a policy year's deaths are paid for at its end.
  own_[0].timing = {own_[0].late, nullptr};
  for (int j = 0; !on.continuous && j < on.interest->rows_end(); j += lanes) {
    for (int p = 0; p < Timing::powers; ++p) store(own_[0].late[p] + j, splat(1.0 / (p + 1)));
  }
}

void Dates::move_to(double new_fraction) {
  fraction = new_fraction;
  const Interest& interest = *basis.interest;
  discount = {interest, fraction};

  const int income_paid = instalments_paid(fraction, income_frequency_);
  advance = &interest.instalments[income_frequency_][income_paid];
  arrears = &interest.inner[income_frequency_][income_paid];
  policy_prices = inflated(basis.per_policy, splat(-fraction))[0];
  maturity_prices = claim_prices = inflated(basis.per_claim, splat(-fraction))[0];
  if (bonus) {
    levels = fraction == 0                           ? &bonus->on_anniversary
             : bonus->vesting == Vesting::continuous ? accrued_levels()
                                                     : &bonus->later;
  }

  if (basis.continuous) {
    deaths = upkeep = continuously(0, own_[0]);
    premiums = frequency_ == single_premium ? in_advance(1, own_[1]) : upkeep;
    per_policy = basis.per_policy ? continuously(basis.per_policy->force, own_[2]) : upkeep;
    claims = basis.per_claim ? continuously(basis.per_claim->force, own_[3]) : deaths;
  } else {
    Vec past = first_lane(fraction);  // the current year's deaths before today
    for (int p = 0; p < 3; ++p, past *= fraction)
      store(own_[0].late[p], (1 - past) * (1.0 / (p + 1)));
    deaths = claims = &own_[0].timing;
    premiums = in_advance(max(frequency_, 1), own_[1]);
    upkeep = per_policy = in_advance(1, own_[2]);
    claim_prices *= 1 + basis.expenses.claim_inflation;
  }
}

const Timing* Dates::without_due(const Timing* timings, int paid, Own& room) const {
  for (int p = 0; p < Timing::powers; ++p) {
    __builtin_memcpy(room.late[p], timings[paid].late[p],
                     basis.interest->rows_end() * sizeof(double));
    room.late[p][0] = timings[paid + 1].late ? timings[paid + 1].late[p][0] : 0;
  }
  room.timing = {room.late, timings[paid].early};
  return &room.timing;
}

const Timing* Dates::continuously(double inflation, Own& room) const {
  const Interest& interest = *basis.interest;
  const auto integrate = [&](double from, double to, double anniversary, ByYear* rows) {
    for (int j = 0; j < interest.rows_end(); j += lanes) {
      Vec totals[Timing::powers] = {};
      for (int k = 0; k < node_count; ++k) {
        const double s = from + (to - from) * nodes[k];
        Vec value = exp(load(interest.force + j) * (anniversary - s) + inflation * s);
        value *= (to - from) * node_weights[k];
        for (Vec& total : totals) total += value, value *= s;
      }
      for (int p = 0; p < Timing::powers; ++p) store(rows[p] + j, totals[p]);
    }
    return rows;
  };
  room.timing = {integrate(fraction, 1, 1, room.late),
                 fraction > 0 ? integrate(0, fraction, 0, room.early) : nullptr};
  return &room.timing;
}

const BonusLevels* Dates::accrued_levels() {
  static constexpr ByYear(BonusLevels::* all[])[2] = {&BonusLevels::during, &BonusLevels::rise,
                                                      &BonusLevels::closing, &BonusLevels::vested};
  for (const auto rows : all) {
    for (int unit = of_sum; unit <= of_bonus; ++unit) {
      for (int j = 0; j < row_length; j += lanes) {
        const Vec opening = load((bonus->on_anniversary.*rows)[unit] + j);
        store((blended_.*rows)[unit] + j,
              opening + fraction * (load((bonus->later.*rows)[unit] + j) - opening));
      }
    }
  }
  return &blended_;
}

}  // namespace wp::WP_ISA
