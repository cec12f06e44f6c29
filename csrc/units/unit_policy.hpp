// A unit policy and its contract. Plain data, shared by drivers and kernels.
#pragma once

#include "book/contract.hpp"

namespace wp {

// These two come as rows of doubles. Each array is by policy year, from 0.
struct UnitTerms {
  double policy_fee, management_charge, guarantee_charge, mortality_charge, death_multiple;
  double withdrawal_rate, smooths, limit, low, high;
  double allocation[max_years], surrender_charge[max_years], guarantee_date[max_years];
};

struct UnitPolicy {
  double terms, first_life, second_life, last_survivor;  // places in the book's tables; a flag
  double duration, term, frequency;
  double premiums_until;  // the duration from which none is paid
  double count, premium, face, sum_assured, guaranteed_rate;
  double withdrawal, withdrawal_from;  // the first policy year that ends with one
};

}  // namespace wp
