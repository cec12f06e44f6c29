// Turns a basis and a bonus scale into the weights of each future policy year.
//
// All timing conventions live here. Policy year j runs from time j - fraction to j + 1 - fraction,
// so it straddles the whole time j, where the rate of interest changes.
#pragma once

#include "kernels/reserve.hpp"
#include "valuation/basis.hpp"

namespace wp {

// Which payments of each policy year count: those before the whole time j, or from it onwards.
enum class Part { whole, early, late };

struct Timing {
  const Curve& curve;
  const Expenses& expenses;
  const Bonus& bonus;
  bool continuous;
  bool after_premium = false;  // what falls due at the valuation date itself has been paid
  Part part = Part::whole;
};

class Clock {
 public:
  explicit Clock(const Timing& timing) : timing_(timing) {}

  // The weights of the first `count` years. They last until the next call.
  const Year* years(double fraction, int frequency, int count);

 private:
  Year next_year(int j);
  void add_bonus(Year& year, int j, double death_moment, const Annuity& upkeep_moment);
  Added declare(double share);

  Timing timing_;
  double fraction_ = -1;
  int frequency_ = -1, known_ = 0, declared_ = 0;
  double start_ = 0;  // discount to the start of the next year
  double fee_level_ = 0, claim_level_ = 0;
  Added added_;
  Year years_[row_length];
};

}  // namespace wp
