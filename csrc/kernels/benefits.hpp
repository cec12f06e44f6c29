// What one contract pays in each policy year, if it is then due.
#pragma once

#include "book/contract.hpp"
#include "kernels/vec.hpp"

namespace wp::WP_ISA {

struct Benefits {
  // Takes the contract's dates. Its amounts are those of policy year `now`, counted from 0.
  void describe(const Contract& terms, const Product& product, int now);
  // Then fills in at least that many years of the arrays that the contract uses.
  void fill(int years);

  // The mean multiple of the sum assured on death, from that policy year to the tenth.
  double average_cover(int from) const;
  // Whether a policy can lapse at the end of policy year t.
  WP_INLINE bool lapses_after(int t) const { return t + 1 < lapses_end; }

  Contract contract;
  int end;                         // of all its payments, in years from entry
  int income_from, guarantee_end;  // likewise
  int lapses_end;                  // the term, or the start of the income
  bool pays_on_death, pays_on_survival, pays_in_advance, pays_in_arrears, surrenders;
  bool plain;    // whether it has neither a debt nor a refund
  bool refunds;  // whether the rows for the premium are used

  // For a unit of each amount. The row for the policy is 1 where a claim has to be handled.
  WP_ROWS ByYear death[amount_count];
  ByYear survival[of_policy + 1];                           // at the year's end
  ByYear advance[multiple_count], arrears[multiple_count];  // of a year's income

 private:
  const Product* product_;
  int now_;
};

}  // namespace wp::WP_ISA
