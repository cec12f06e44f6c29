#include "valuation/clock.hpp"

#include "valuation/pieces.hpp"

namespace wp {

const Year* Clock::years(double fraction, int frequency, int count) {
  if (fraction != fraction_ || frequency != frequency_) {
    fraction_ = fraction;
    frequency_ = frequency;
    known_ = declared_ = 0;
    added_ = {};
    start_ = 0;
    const Expenses& e = timing_.expenses;
    fee_level_ = e.per_policy * grown(e.inflation, -fraction);
    claim_level_ = e.per_claim * grown(e.claim_inflation, -fraction);
  }
  for (; known_ < count; ++known_) years_[known_] = next_year(known_);
  return years_;
}

Year Clock::next_year(int j) {
  const Expenses& e = timing_.expenses;
  const Curve::Step& late = timing_.curve.years[j];
  const double scale = late.discount * (fraction_ > 0 ? std::exp(late.force * fraction_) : 1);
  // The early part of the current year is past: its scale is the zero that start_ begins with.
  const Pieces pieces{fraction_, timing_.part == Part::late ? 0 : start_,
                      timing_.part == Part::early ? 0 : scale,
                      timing_.curve.years[j > 0 ? j - 1 : 0], late};
  start_ = scale * late.by_month[12];
  const bool skip_due = timing_.after_premium && j == 0;

  Year year{};
  year.end = pieces.late_scale * late.by_month[12];
  year.maturity_fee = claim_level_ * (1 + e.claim_inflation) * year.end;
  double death_moment;  // as year.death, with each death weighted by its time in the year
  Annuity upkeep_moment{};
  if (timing_.continuous) {
    const Moments m = pieces.moments(0);
    const Moments fees = e.inflation == 0 ? m : pieces.moments(e.inflation);
    const Moments claims = e.claim_inflation == 0 ? m : pieces.moments(e.claim_inflation);
    year.death = m.of[0];
    death_moment = m.of[1];
    year.death_fee = claim_level_ * claims.of[0];
    year.premium =
        frequency_ == single_premium ? pieces.instalments(1, skip_due) : Annuity{m.of[0], m.of[1]};
    year.fee = scaled({fees.of[0], fees.of[1]}, fee_level_);
    year.upkeep = scaled({m.of[0], m.of[1]}, e.of_benefit);
    upkeep_moment = scaled({m.of[1], m.of[2]}, e.of_benefit);
  } else {
    const double past = j == 0 ? fraction_ : 0;
    const Annuity yearly = pieces.instalments(1, skip_due);
    year.death = year.end * (1 - past);
    death_moment = year.death * (1 + past) / 2;
    year.death_fee = year.maturity_fee * (1 - past);
    year.premium = frequency_ > 1 ? pieces.instalments(frequency_, skip_due) : yearly;
    year.fee = scaled(yearly, fee_level_);
    year.upkeep = scaled(yearly, e.of_benefit);
  }
  fee_level_ *= 1 + e.inflation;
  claim_level_ *= 1 + e.claim_inflation;
  add_bonus(year, j, death_moment, upkeep_moment);
  return year;
}

Added Clock::declare(double share) {
  const int k = declared_++;
  return added_.declare(by_year(timing_.bonus.on_sum, k), by_year(timing_.bonus.on_bonus, k),
                        share);
}

void Clock::add_bonus(Year& year, int j, double death_moment, const Annuity& upkeep_moment) {
  // The bonus attaching at s in the year is during + slope * s.
  const double past = j == 0 ? fraction_ : 0;
  Added during = added_, slope;
  switch (timing_.bonus.vesting) {
    case Vesting::start:
      if (past == 0) declare(1);
      during = added_;
      break;
    case Vesting::end:
      declare(1);
      break;
    case Vesting::continuous:
      slope = declare(1 - past);
      during = {during.on_sum - past * slope.on_sum, during.on_bonus - past * slope.on_bonus};
      break;
  }
  const auto weights = [&](double level, double rise, double at_end, double floating) {
    level += floating;
    return BonusWeights{level * year.death + rise * death_moment,
                        (at_end + floating) * year.end,
                        at_end * year.end,
                        {level * year.upkeep.alive + rise * upkeep_moment.alive,
                         level * year.upkeep.dying + rise * upkeep_moment.dying}};
  };
  year.on_sum =
      weights(during.on_sum, slope.on_sum, added_.on_sum, by_year(timing_.bonus.floating, j));
  year.on_bonus = weights(during.on_bonus, slope.on_bonus, added_.on_bonus, 0);
}

}  // namespace wp
