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
  // A step as it would be with no bonus: its chance of death, its opening face value, and what 1
  // more of that would add to the value today of the benefits, on the reserving basis.
  struct Step {
    double q, face, per_face;
  };
  // The payments at a step's start and those of its premiums, for the policies that share them.
  struct Dates {
    Instalments start, premiums;
  };

  UnitRunoff(std::shared_ptr<const UnitBook> policies, std::shared_ptr<const UnitBasis> risk_free,
             const UnitBasis& reserving, std::span<const double> given, double take_up,
             Deductions deductions);

  bool is_yearly() const;

  const std::shared_ptr<const UnitBook> book;
  const std::shared_ptr<const UnitBasis> basis;
  const double take_up;
  const Deductions deductions;
  std::vector<Opening> opening;
  std::vector<Policy> policies;
  std::vector<Step> steps;
  std::vector<Dates> dates;
  int years = 0;

  // Values today on the reserving basis, with no bonus, for the whole book.
  //   outgo[step][whole year: the one before that in which it ends, that one, the next]
  //   benefits[step in which the face value is there or is bought][step in which it is paid]
  std::vector<double> outgo, benefits;
  std::vector<double> maturities;  // by policy

 private:
  int dates_of(const UnitPolicy& p);
  void follow(std::size_t row, const UnitBasis& reserving);
};

}  // namespace wp
