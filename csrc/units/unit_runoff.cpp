#include "units/unit_runoff.hpp"

#include <algorithm>
#include <cstring>

#include "runtime/require.hpp"

namespace wp {

UnitRunoff::UnitRunoff(std::shared_ptr<const UnitBook> given_book,
                       std::shared_ptr<const UnitBasis> risk_free, const UnitBasis& reserving,
                       std::span<const double> given, double taken_up, Deductions rates)
    : book(std::move(given_book)),
      basis(std::move(risk_free)),
      take_up(taken_up),
      deductions(rates),
      opening(book->policies.size()),
      outgo(max_years * 3),
      benefits(max_years * max_years),
      maturities(opening.size()) {
  require(
      given.size_bytes() == opening.size() * sizeof(Opening) && all_within(given, -1e300, 1e300),
      "the opening values of unit policies have the wrong shape, or are not finite");
  if (!opening.empty()) std::memcpy(opening.data(), given.data(), given.size_bytes());
  for (std::size_t row = 0; row < opening.size(); ++row) {
    require(within(opening[row].annuity, 0, 1e9), "an annuity is out of range");
    const std::size_t first = steps.size();
    follow(row, reserving);
    policies.push_back({first, int(steps.size() - first), dates_of(book->policies[row])});
    years = std::max(years, policies.back().years);
  }
  steps.shrink_to_fit();
}

int UnitRunoff::dates_of(const UnitPolicy& p) {
  const Stretch first = step_of(p, 0);
  const int month = int(12 * first.from + 0.5);
  const bool pays = p.premium > 0 && p.premiums_until > p.duration && p.frequency > 1;
  const int every = pays ? 12 / int(p.frequency) : 12;
  const int to_come = pays ? every * instalments_paid(first.from, int(p.frequency)) : 12;
  const auto known = std::ranges::find_if(dates, [=](const Dates& d) {
    return d.premiums.month == month && d.premiums.every == every &&
           d.premiums.first_to_come == to_come;
  });
  if (known != dates.end()) return int(known - dates.begin());
  dates.push_back({{month, 0, 0, 12, 12}, {month, 0, 12 - every, every, to_come}});
  return int(dates.size()) - 1;
}

void UnitRunoff::follow(std::size_t row, const UnitBasis& reserving) {
  const UnitPolicy& p = book->policies[row];
  UnitLives lives = book->lives_of(p);
  // By step, for 1 of closing face value: what is paid then, and what goes on to the next step.
  double paid[max_years], left[max_years], growth[max_years], added[max_years],
      surviving[max_years];
  double face = p.face, in_force = 1, taken = 0;
  const std::size_t first = steps.size();
  int count = 0;
  for (bool last = false; !last; ++count) {
    const int j = count;
    const Stretch stretch = step_of(p, j);
    const UnitYear y = book->year(p, stretch, lives.through(stretch));
    const UnitCosts c = reserving.costs(p, stretch, y);
    steps.push_back({y.q, face, 0});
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
    face -= withdrawn(y, face), in_force *= staying, last = y.last;
  }

  double per_face = 0;
  for (int j = count - 1; j >= 0; --j)
    per_face = steps[first + j].per_face =
        growth[j] * (paid[j] + surviving[j] * left[j] * per_face);
  in_force = p.count;
  for (int k = 0; k < count; in_force *= surviving[k++]) {
    double money = in_force * added[k];
    for (int j = k; j < count && money != 0; ++j) {
      benefits[k * max_years + j] += (money *= growth[j]) * paid[j];
      money *= surviving[j] * left[j];
    }
  }
}

bool UnitRunoff::is_yearly() const {
  return std::ranges::all_of(
      dates, [](const Dates& d) { return d.start.month == 0 && d.premiums.last == 0; });
}

}  // namespace wp
