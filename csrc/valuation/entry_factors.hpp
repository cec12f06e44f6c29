// What each cell's net premium is found from: its benefits and annuity at entry.
#pragma once

#include "valuation/valuer.hpp"

namespace wp {

class EntryFactors {
 public:
  struct Factors {
    double of_sum, of_debt, annuity;
  };

  // `valuer` is for these cells on this basis, and leaves out expenses and lapses.
  EntryFactors(const Cells& cells, const Basis& basis, const Valuer& valuer, bool first_year_only,
               const Execution& execution);

  const Factors& operator[](std::size_t cell) const {
    return factors_[contract_ ? contract_[cell] : cell];
  }

 private:
  const std::int32_t* contract_ = nullptr;
  Buffer<Factors> factors_;
};

// The level net premium that buys `benefit`; zero where no premiums are payable.
inline double level_premium(double benefit, double annuity) {
  return annuity > 0 ? benefit / annuity : 0;
}

}  // namespace wp
