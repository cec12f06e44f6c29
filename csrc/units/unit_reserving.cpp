#include "units/unit_reserving.hpp"

#include <algorithm>

namespace wp {

UnitReserving::UnitReserving(std::shared_ptr<const UnitRunoff> policies, const UnitBasis& basis)
    : runoff(std::move(policies)),
      per_face(runoff->deaths.size()),
      outgo(max_years * 3),
      benefits(max_years * max_years),
      maturities(runoff->policies.size()) {
  for (std::size_t row = 0; row < maturities.size(); ++row) follow(row, basis);
}

void UnitReserving::follow(std::size_t row, const UnitBasis& basis) {
  const UnitPolicy& p = runoff->book->policies[row];
  // By step, for 1 of closing face value: what is paid then, and what goes on to the next step.
  double paid[max_years], left[max_years], growth[max_years], added[max_years],
      surviving[max_years];
  double face = p.face, in_force = 1, taken = 0;
  const std::size_t first = runoff->policies[row].first;
  const int count = runoff->policies[row].years;
  for (int j = 0; j < count; ++j) {
    const UnitStretch stretch = step_of(p, j);
    const UnitYear y = runoff->book->year(p, stretch, runoff->deaths[first + j]);
    const UnitCosts c = basis.costs(p, stretch, y);
    const auto owe = [&](double time, double value) {
      const double place = std::clamp(time - j + 1, 0.0, 2.0), later = place - (place >= 1);
      outgo[3 * j + (place >= 1)] += p.count * in_force * value * (1 - later);
      outgo[3 * j + (place >= 1) + 1] += p.count * in_force * value * later;
    };
    const double end = stretch.t + 1 - p.duration;
    owe(end - y.length, c.opening * (c.issue + c.upkeep + c.of_face * face));
    owe(end - y.held, -c.paying * y.premium * (1 - c.of_premium));

    added[j] = (j ? -taken : face) + credited(y, 0.0, 1.0, y.least) / y.least_growth;
    face = credited(y, face, y.least_growth, y.least);
    const double leaving = (1 - y.q) * (y.matures ? 1 : c.lapse), staying = 1 - y.q - leaving;
    const double leavers = leaving * (y.matures ? 1 : y.surrender_share);
    owe(end, c.closing * (y.q * death_benefit(y, face) + leavers * face +
                          staying * withdrawn(y, face) + c.per_claim * (y.matures ? 1 : y.q)));
    if (y.matures) maturities[row] = p.count * in_force * c.closing * leaving * face;

    const bool exhausts = y.withdrawal > 0 && withdrawn(y, face) >= face;
    const double drawn = exhausts ? 1 : y.withdrawal_rate;
    const double on_death = y.death_multiple * (y.death_multiple * face >= y.sum_assured);
    paid[j] = c.closing * (y.q * on_death + leavers + staying * drawn);
    left[j] = 1 - drawn, growth[j] = y.least_growth, surviving[j] = staying;
    taken = exhausts ? 0 : y.withdrawal;
    face -= withdrawn(y, face), in_force *= staying;
  }

  double later = 0;
  for (int j = count - 1; j >= 0; --j)
    later = per_face[first + j] = growth[j] * (paid[j] + surviving[j] * left[j] * later);
  in_force = p.count;
  for (int k = 0; k < count; in_force *= surviving[k++]) {
    double money = in_force * added[k];
    for (int j = k; j < count && money != 0; ++j) {
      benefits[k * max_years + j] += (money *= growth[j]) * paid[j];
      money *= surviving[j] * left[j];
    }
  }
}

}  // namespace wp
