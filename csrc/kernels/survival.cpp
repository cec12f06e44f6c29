#include "kernels/survival.hpp"

namespace wp::WP_ISA {

int Survival::end_of(const Benefits& benefits, const Assumptions& basis) {
  const Contract& c = benefits.contract;
  const auto years = [&](Life life) { return basis.tables[life.table]->years[life.age]; };
  const int first = years(c.first),
            second = c.status == Status::single_life ? first : years(c.second);
  const bool first_ends_it = c.status == Status::reversionary && c.second_share == 0;
  const int lived = first_ends_it                     ? first
                    : c.status == Status::first_death ? min(first, second)
                                                      : max(first, second);
  const bool guaranteed = benefits.guarantee_end > benefits.income_from;
  return max(min(benefits.end, lived), guaranteed ? benefits.guarantee_end : 0);
}

void Survival::fill(const Benefits& benefits, const Assumptions& basis, int now, int from,
                    int wanted) {
  const Contract& c = benefits.contract;
  const bool guaranteed = benefits.guarantee_end > benefits.income_from;
  two_lives_ = c.status != Status::single_life;
  income_from_ = max(benefits.income_from, from);
  wanted_ = max(from, wanted);
  for (int k = 0; k < 2; ++k) {
    const Life life = k && two_lives_ ? c.second : c.first;
    const Table& table = *basis.tables[life.table];
    years_[k] = table.years[life.age];
    const bool again = k && !two_lives_;
    rates_[k] = again ? rates_[0] : table.rates_of(life.age, now, improved_[k]);
    alive_[k] = again ? alive_[0] : table.alive[life.age];
    if (again || (from == 0 && !table.improvement)) continue;
    alive_[k] = follow(rates_[k], from, row_length, lived_[k]);
  }
  end = end_of(benefits, basis);

  // Those who stay to the last date for lapses stay for good.
  const int last = basis.leavers ? max(benefits.lapses_end - 1, from) : from;
  const double* staying = basis.leavers ? basis.leavers->staying : nullptr;
  if (staying && from > 0 && staying[last] < 1)
    staying = follow(basis.leavers->rate, from, row_length, staying_);
  const Vec fewest = splat(staying ? staying[last] : 1);
  for (int t = wanted_; t <= max(end, wanted_) + lanes; t += lanes) {
    store(staying_ + t, staying ? max(load(staying + t), fewest) : fewest);
  }

  count = 0;
  for (int alive = first_alive; alive <= both_alive; ++alive) {
    const Weights weights = weights_of(c.status, c.second_share, alive);
    if (weights.in_force == 0) continue;
    add(weights, alive, 0, from, end);
    // Under a guarantee, a life that has reached the income counts as alive.
    const int vested = alive & guaranteed_lives(c.status);
    if (!guaranteed || !vested || max(income_from_, wanted) >= benefits.guarantee_end) continue;
    add({0, weights.income, weights.in_force}, alive & ~vested, vested, income_from_,
        benefits.guarantee_end);
    add({0, -weights.income, -weights.in_force}, alive, 0, income_from_, benefits.guarantee_end);
  }
}

void Survival::add(Weights weights, int alive, int vested, int from, int to) {
  Lives& lives = terms[count++];
  lives.weights = weights;
  lives.alive = alive;
  lives.vested = vested;
  lives.joint = alive == both_alive;
  double reached = 1;
  for (int k = 0; k < 2; ++k) {
    if (alive >> k & 1) to = min(to, years_[k]);
    if (vested >> k & 1) reached *= alive_[k][income_from_];
  }
  lives.end = to;

  for (int t = wanted_; t <= to + lanes; t += lanes) {
    const auto life = [&](int k) WP_LAMBDA {
      return Chance::living(load(alive_[k] + t), load(rates_[k] + t));
    };
    const Chance chance = lives.joint ? life(0) * life(1)
                          : alive     ? life(alive == second_alive)
                                      : Chance::living(splat(1), Vec{});
    const Vec year = counting_from(t), scale = reached * load(staying_ + t);
    const Mask counts = (year >= double(from)) & (year < double(to));
    for (int p = 0; p < 2 + lives.joint; ++p) {
      store(lives.by_power[p] + t, where(counts, scale * chance.of[p]));
    }
  }
}

}  // namespace wp::WP_ISA
