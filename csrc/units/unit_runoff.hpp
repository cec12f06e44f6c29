// All that a projection knows of unit policies before the scenarios.
#pragma once

#include <memory>

#include "projection/runoff.hpp"
#include "units/unit_basis.hpp"

namespace wp {

class UnitRunoff {
 public:
  // For one policy of each row, as a row of doubles.
  struct Opening {
    double share, payout;
    double annuity_rate, annuity;  // as in a Projected
  };
  struct Policy {
    std::size_t first;  // of its steps
    int years, dates;
  };
  // The payments at a step's start and those of its premiums, for the policies that share them.
  struct Dates {
    Instalments start, premiums;
  };

  UnitRunoff(std::shared_ptr<const UnitBook> policies, std::shared_ptr<const UnitBasis> risk_free,
             std::span<const double> given, double take_up, Deductions deductions);

  bool is_yearly() const;

  const std::shared_ptr<const UnitBook> book;
  const std::shared_ptr<const UnitBasis> basis;
  const double take_up;
  const Deductions deductions;
  std::vector<Opening> opening;
  std::vector<Policy> policies;
  const std::span<const double> deaths;  // the chance in each step
  std::vector<Dates> dates;
  int years = 0;

 private:
  int dates_of(const UnitPolicy& p);
};

}  // namespace wp
