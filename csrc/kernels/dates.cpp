#include "kernels/dates.hpp"

namespace wp::WP_ISA {
namespace {

WP_INLINE double grown(const Inflated* expense, double years) {
  return expense && expense->force != 0 ? exp_series(splat(expense->force * years), 17)[0] : 1;
}

}  // namespace

Dates::Dates(const Assumptions& on, const FutureBonus* future, bool paid)
    : basis(on), bonus(future && future->any ? future : nullptr), after_premium(paid) {}

void Dates::move_to(double new_fraction) {
  fraction = new_fraction;
  const Interest& interest = *basis.interest;
  const int month = static_cast<int>(12 * fraction + 0.5);
  by_month_ = interest.discount[month];
  past_month_ = fraction - month * (1.0 / 12);

  const int income_paid = instalments_paid(fraction, income_frequency_);
  advance = &interest.instalments[income_frequency_][income_paid];
  arrears = &interest.inner[income_frequency_][income_paid];
  policy_prices = grown(basis.per_policy, -fraction);
  maturity_prices = claim_prices = grown(basis.per_claim, -fraction);
  levels = bonus_levels();

  if (basis.continuous) {
    deaths = upkeep = continuously(0, own_[0]);
    premiums = frequency_ == single_premium ? in_advance(1, own_[1]) : upkeep;
    per_policy = basis.per_policy ? continuously(basis.per_policy->force, own_[2]) : upkeep;
    claims = basis.per_claim ? continuously(basis.per_claim->force, own_[3]) : deaths;
  } else {
    deaths = claims = at_year_end(own_[0]);
    premiums = in_advance(max(frequency_, 1), own_[1]);
    upkeep = per_policy = in_advance(1, own_[2]);
    claim_prices *= 1 + basis.expenses.claim_inflation;
  }
}

const Timing* Dates::in_advance(int frequency, Own& room) const {
  const int paid = instalments_paid(fraction, frequency);
  const Timing* const timings = basis.interest->instalments[frequency];
  const Timing& timing = timings[paid];
  if (!after_premium || paid == frequency) return &timing;
  if (double(paid) / frequency - fraction > due_tolerance) return &timing;

  // The rows are level only from the next year on.
  Timing& own = room.timing = {room.late[0], nullptr, row_length, timing.level_from + 1};
  for (int p = 0; p < Timing::powers; ++p) {
    for (int j = 0; j < own.level_from + lanes; ++j) {
      const int from = p * timing.stride + min(j, timing.level_from);
      room.late[p][j] = timing.late[from];
      room.early[p][j] = timing.early ? timing.early[from] : 0;
    }
    room.late[p][0] = timings[paid + 1].late ? timings[paid + 1].late[p * timing.stride] : 0;
  }
  if (timing.early) own.early = room.early[0];
  return &own;
}

const Timing* Dates::continuously(double inflation, Own& room) const {
  const Interest& interest = *basis.interest;
  const auto integrate = [&](double from, double to, double anniversary, ByYear* rows) {
    for (int j = 0; j < interest.level_from + lanes; j += lanes) {
      Vec totals[Timing::powers] = {};
      for (int k = 0; k < node_count; ++k) {
        const double s = from + (to - from) * nodes[k];
        Vec value = exp(load(interest.force + j) * (anniversary - s) + inflation * s);
        value *= (to - from) * node_weights[k];
        for (Vec& total : totals) total += value, value *= s;
      }
      for (int p = 0; p < Timing::powers; ++p) store(rows[p] + j, totals[p]);
    }
    return rows[0];
  };
  room.timing = {integrate(fraction, 1, 1, room.late),
                 fraction > 0 ? integrate(0, fraction, 0, room.early) : nullptr, row_length,
                 interest.level_from};
  return &room.timing;
}

// A whole policy year's deaths, but for those of the current year that are past.
const Timing* Dates::at_year_end(Own& room) const {
  Vec past = first_lane(fraction);
  for (int p = 0; p < 3; ++p, past *= fraction) {
    store(room.late[p], (1 - past) * (1.0 / (p + 1)));
    store(room.late[p] + lanes, splat(1.0 / (p + 1)));
  }
  room.timing = {room.late[0], nullptr, row_length, lanes};
  return &room.timing;
}

const BonusLevels* Dates::bonus_levels() {
  if (!bonus) return nullptr;
  if (fraction == 0) return &bonus->on_anniversary;
  if (bonus->vesting != Vesting::continuous) return &bonus->later;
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
