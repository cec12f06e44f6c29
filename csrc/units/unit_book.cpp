#include "units/unit_book.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "book/numbering.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

template <class Record>
std::vector<Record> records(std::span<const double> values) {
  require(values.size_bytes() % sizeof(Record) == 0 && all_within(values, 0, 1e300),
          "a table of unit policies has the wrong shape, or a figure out of range");
  std::vector<Record> all(values.size_bytes() / sizeof(Record));
  if (!all.empty()) std::memcpy(all.data(), values.data(), values.size_bytes());
  return all;
}

double power(double base, double exponent) {
  return exponent == 1 || base == 1 ? base : std::pow(base, exponent);
}

}  // namespace

double UnitLives::in_force() const {
  const double both = alive_[0] * alive_[1];
  return last_survivor_ ? alive_[0] + alive_[1] - both : both;
}

double UnitLives::through(const UnitStretch& stretch, double factor) {
  const double before = in_force();
  for (int k = 0; k < 2 && stretch.to > stretch.from; ++k) {
    const double q = std::min(factor * rates_[k][stretch.t], 1.0);
    alive_[k] *=
        stretch.from > 0 ? (1 - stretch.to * q) / (1 - stretch.from * q) : 1 - stretch.to * q;
  }
  return before > 0 ? 1 - in_force() / before : 1;
}

UnitBook::UnitBook(std::span<const double> terms, std::span<const double> given,
                   std::span<const double> rates)
    : policies(records<UnitPolicy>(given)),
      terms_(records<UnitTerms>(terms)),
      rates_(rates.begin(), rates.end()) {
  require(all_within(rates, 0, 1), "a mortality rate is not between 0 and 1");
  const double lives = double(rates.size() / max_years);
  for (const UnitPolicy& p : policies) {
    const double f = p.frequency;
    require(p.terms < double(terms_.size()) && p.first_life < lives && p.second_life < lives &&
                p.duration <= max_age && p.term >= 1 && p.term <= for_life &&
                p.premiums_until <= for_life && (f == 1 || f == 2 || f == 4 || f == 12),
            "a unit policy's terms are out of range");
  }
  terms_.emplace_back();  // so that a vector can be read from any year of the last
  rates_.resize(rates_.size() + max_lanes);
}

UnitLives UnitBook::lives_of(const UnitPolicy& p) const {
  return {&rates_[std::size_t(p.first_life) * max_years],
          &rates_[std::size_t(p.second_life) * max_years], p.last_survivor != 0};
}

const UnitDeaths& UnitBook::deaths() const {
  return deaths_.get([&] {
    auto all = std::make_unique<UnitDeaths>();
    for (const UnitPolicy& p : policies) {
      UnitLives lives = lives_of(p);
      for (int j = 0;; ++j) {
        const UnitStretch stretch = step_of(p, j);
        const double q = all->chances.emplace_back(lives.through(stretch));
        if (ends_policy(p, stretch.t + 1.0, q)) break;
      }
      all->first.push_back(all->chances.size());
    }
    all->chances.resize(all->chances.size() + max_lanes), all->chances.shrink_to_fit();
    return all;
  });
}

const UnitCohorts& UnitBook::cohorts() const {
  return cohorts_.get([&] {
    std::vector<bool> mortal;  // by life
    for (auto row = rates_.begin(); rates_.end() - row >= max_years; row += max_years)
      mortal.push_back(std::any_of(row, row + max_years, [](double q) { return q > 0; }));
    const auto cohort_of = [&](const UnitPolicy& p) -> std::optional<UnitCohort> {
      const UnitStretch now = step_of(p, 0);
      const bool whole_years =
          p.premiums_until <= p.duration || p.premiums_until == int(p.premiums_until);
      if (!whole_years || 1 - now.from <= due_tolerance) return {};
      return UnitCohort{&terms_of(p), now.t, int(p.frequency), instalments_past(p),
                        mortal[std::size_t(p.second_life)]};
    };
    std::vector<std::uint64_t> keys;
    keys.reserve(policies.size());
    for (const UnitPolicy& p : policies) {
      const UnitCohort c = cohort_of(p).value_or(UnitCohort{});
      std::uint64_t key = std::uint64_t(p.terms);
      for (const int byte : {c.completed, c.frequency * 2 + c.two_lives,
                             c.past * 2 + (p.withdrawal > 0), int(p.term)}) {
        key = key << 8 | byte;
      }
      keys.push_back(key << 16 | std::uint16_t(std::size_t(p.first_life)));
    }
    auto all = std::make_unique<UnitCohorts>(UnitCohorts{in_order(keys), {}});
    for (std::size_t k = 0; k < policies.size(); ++k) {
      const std::optional<UnitCohort> own = cohort_of(policies[all->rows[k]]);
      if (k == 0 || own != all->runs.back().cohort) all->runs.push_back({0, own});
      all->runs.back().end = k + 1;
    }
    all->rows.resize(policies.size() + spare_unit_rows);
    return all;
  });
}

int instalments_past(const UnitPolicy& p) {
  return int(std::ceil(step_of(p, 0).from * p.frequency));
}

Due instalments_in(const UnitPolicy& p, const UnitStretch& stretch) {
  const int frequency = int(p.frequency);
  const int first = instalments_paid(stretch.from, frequency);
  const double until = std::min(stretch.to, p.premiums_until - stretch.t);
  return {first, std::max(first, instalments_paid(until, frequency))};
}

UnitShape UnitBook::shape(const UnitPolicy& p, const UnitStretch& stretch, Due due,
                          std::optional<double> charge) const {
  const UnitTerms& terms = terms_of(p);
  UnitShape y{};
  y.length = stretch.to - stretch.from;
  if (due.end > due.first)
    y.held = std::max(stretch.to - (due.first + due.end - 1) / (2 * p.frequency), 0.0);
  y.least = p.guaranteed_rate, y.least_growth = power(1 + y.least, y.length);
  y.sum_assured = p.sum_assured, y.death_multiple = terms.death_multiple;
  if (!charge) return y;

  const double guarantee = terms.guarantee_charge + *charge;
  const double charges = std::min(terms.management_charge + guarantee, 1.0);
  y.kept = power(1 - charges, y.length);
  y.bought_kept = due.end > due.first ? power(1 - charges, y.held) : y.kept;
  y.for_guarantees = charges > 0 ? guarantee / charges : 0;
  y.smooths = terms.smooths != 0, y.low = terms.low, y.high = terms.high;
  y.fall = power(1 - terms.limit, y.length), y.rise = power(1 + terms.limit, y.length);
  return y;
}

UnitYear UnitBook::year(const UnitPolicy& p, const UnitStretch& stretch, double q,
                        std::optional<double> charge) const {
  const Due due = instalments_in(p, stretch);
  return unit_year(
      shape(p, stretch, due, charge), p, terms_of(p), stretch.t + 1.0,
      [&](const double* row) { return row[stretch.t]; }, (due.end - due.first) / p.frequency, q,
      stretch.to == 1);
}

}  // namespace wp
