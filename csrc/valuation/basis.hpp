// The assumptions of a valuation, checked once and laid out for the kernels.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "book/mortality.hpp"

namespace wp {

// values[index], where the last value goes on for ever.
inline double by_year(const std::vector<double>& values, std::size_t index) {
  return values[index < values.size() ? index : values.size() - 1];
}

// Interest is constant within each year from the valuation date.
struct Curve {
  // Annual effective forward rates; the last goes on for ever.
  explicit Curve(const std::vector<double>& forward_rates);

  struct Step {
    explicit Step(double rate = 0);

    double force, discount = 1;       // discount: to the start of the year
    std::array<double, 13> by_month;  // exp(-force k / 12)
  };
  std::vector<Step> years;
  bool flat;
};

struct Expenses {
  double initial, initial_of_premium, initial_of_sum_assured;
  double per_policy, of_premium, of_benefit, per_claim, inflation, claim_inflation;

  void check() const;
  // The expenses of issue, for a policy that has or has not premiums to pay.
  Form at_entry(bool paying) const {
    return {initial_of_sum_assured, 0, paying ? initial_of_premium : 0, initial};
  }
};

struct Basis;

struct Lapses {
  Lapses() = default;
  // Rates and shares by policy year. With no surrender basis, nothing is paid.
  Lapses(const std::vector<double>& rates, std::shared_ptr<const Basis> surrender_basis,
         const std::vector<double>& shares, double zillmer_allowance);

  // Whether the surrender basis's mortality changes by calendar year.
  bool improve() const;

  std::vector<double> rate, paid;  // as Lapsing wants them; empty for none
  std::shared_ptr<const Basis> surrender;
  double zillmer = 0;
};

struct Basis {
  Basis(Tables mortality, Curve interest, Expenses costs, bool is_continuous, Lapses leavers);

  Tables tables;
  Curve curve;
  Expenses expenses;
  bool continuous;
  Lapses lapses;
};

// Bonus added so far, for one unit of sum assured and for one of attaching bonus.
struct Added {
  // Makes `share` of a declaration at those rates, and returns what a whole one would have added.
  Added declare(double sum_rate, double bonus_rate, double share = 1) {
    const Added step{sum_rate + bonus_rate * on_sum, bonus_rate * (1 + on_bonus)};
    on_sum += share * step.on_sum;
    on_bonus += share * step.on_bonus;
    return step;
  }

  double on_sum = 0, on_bonus = 0;
};

enum class Vesting { start, end, continuous };

// Declaration k turns B into B (1 + on_bonus[k]) + S on_sum[k]. A claim in future policy year j
// also gets S floating[j].
struct Bonus {
  Bonus() = default;
  Bonus(std::vector<double> sum_rates, std::vector<double> bonus_rates,
        std::vector<double> floating_rates, Vesting when);

  bool level() const { return on_sum.size() == 1 && on_bonus.size() == 1 && floating.size() == 1; }

  std::vector<double> on_sum{0}, on_bonus{0}, floating{0};
  Vesting vesting = Vesting::start;
};

}  // namespace wp
