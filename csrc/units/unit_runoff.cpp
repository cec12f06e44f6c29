#include "units/unit_runoff.hpp"

#include <algorithm>
#include <cstring>

#include "runtime/require.hpp"

namespace wp {

UnitRunoff::UnitRunoff(std::shared_ptr<const UnitBook> given_book,
                       std::shared_ptr<const UnitBasis> risk_free, std::span<const double> given,
                       double taken_up, Deductions rates)
    : book(std::move(given_book)),
      basis(std::move(risk_free)),
      take_up(taken_up),
      deductions(rates),
      opening(book->policies.size()),
      deaths(book->deaths().chances) {
  require(
      given.size_bytes() == opening.size() * sizeof(Opening) && all_within(given, -1e300, 1e300),
      "the opening values of unit policies have the wrong shape, or are not finite");
  if (!opening.empty()) std::memcpy(opening.data(), given.data(), given.size_bytes());
  const UnitDeaths& all = book->deaths();
  policies.reserve(opening.size());
  for (std::size_t row = 0; row < opening.size(); ++row) {
    require(within(opening[row].annuity, 0, 1e9), "an annuity is out of range");
    policies.push_back({all.first[row], all.steps(row), dates_of(book->policies[row])});
    years = std::max(years, all.steps(row));
  }
}

int UnitRunoff::dates_of(const UnitPolicy& p) {
  const UnitStretch first = step_of(p, 0);
  const int month = nearest_month(first.from);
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

bool UnitRunoff::is_yearly() const {
  return std::ranges::all_of(
      dates, [](const Dates& d) { return d.start.month == 0 && d.premiums.last == 0; });
}

}  // namespace wp
