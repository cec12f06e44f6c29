// Policies whose premiums buy units, and their steps.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "kernels/unit_reserve.hpp"
#include "runtime/lazy.hpp"
#include "units/unit_policy.hpp"

namespace wp {

// From one fraction of policy year t, counted from 0, to another.
struct UnitStretch {
  int t;
  double from, to;
};

// The instalments of a stretch are numbers `first` to `end` - 1 of its policy year.
struct Due {
  int first, end;
};

// Who is left of a policy's lives. Each one's deaths are uniform over the policy year.
class UnitLives {
 public:
  UnitLives(const double* first, const double* second, bool last_survivor)
      : rates_{first, second}, last_survivor_(last_survivor) {}

  // Moves on, with that multiple of the table's deaths. Returns the chance of a claim.
  double through(const UnitStretch& stretch, double factor = 1);

  const double* rates(int life) const { return rates_[life]; }
  double alive(int life) const { return alive_[life]; }

 private:
  double in_force() const;

  const double* rates_[2];
  bool last_survivor_;
  double alive_[2] = {1, 1};
};

// The chance of a claim in each step of each policy.
struct UnitDeaths {
  int steps(std::size_t row) const { return int(first[row + 1] - first[row]); }

  std::vector<std::size_t> first{0};  // of each row's; and the end of the last one's
  std::vector<double> chances;        // with a vector of padding
};

// The rows, with those together that have the same contract, dates of payment and future.
struct UnitCohorts {
  struct Run {
    std::size_t end;
    std::optional<UnitCohort> cohort;  // none for rows whose dates are too odd for the kernel
  };

  std::vector<std::int32_t> rows;  // and then spare_unit_rows of 0
  std::vector<Run> runs;
};

class UnitBook {
 public:
  // `rates` has a row of max_years for each life. Nobody dies in that of a life that is not there.
  UnitBook(std::span<const double> terms, std::span<const double> policies,
           std::span<const double> rates);

  const UnitTerms& terms_of(const UnitPolicy& p) const { return terms_[std::size_t(p.terms)]; }
  UnitLives lives_of(const UnitPolicy& p) const;
  const UnitDeaths& deaths() const;
  // `charge` is a guarantee charge on top of the contract's. Without one, the step has only what
  // face value needs.
  UnitShape shape(const UnitPolicy& p, const UnitStretch& stretch, Due due,
                  std::optional<double> charge) const;
  UnitYear year(const UnitPolicy& p, const UnitStretch& stretch, double q,
                std::optional<double> charge = {}) const;
  const UnitCohorts& cohorts() const;
  const double* rates() const { return rates_.data(); }

  std::vector<UnitPolicy> policies;

 private:
  std::vector<UnitTerms> terms_;
  std::vector<double> rates_;
  Lazy<UnitCohorts> cohorts_;
  Lazy<UnitDeaths> deaths_;
};

// A policy's step j from the valuation date. One that matures today has a step of no length.
inline UnitStretch step_of(const UnitPolicy& p, int j) {
  const int now = int(p.duration + anniversary_tolerance);
  if (now >= p.term) return {int(p.term) - 1, 1, 1};
  const double fraction = p.duration - now;
  return {now + j, j == 0 && fraction > anniversary_tolerance ? fraction : 0, 1};
}

// How many instalments of its current policy year fell before the valuation date.
int instalments_past(const UnitPolicy& p);

// Whether each later policy year has all its instalments to come, or none.
inline bool pays_whole_years(const UnitPolicy& p) {
  return p.premiums_until <= step_of(p, 0).t + 1 || p.premiums_until == int(p.premiums_until);
}

Due instalments_in(const UnitPolicy& p, const UnitStretch& stretch);

}  // namespace wp
