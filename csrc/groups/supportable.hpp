// The compound or super-compound rate whose future bonus costs what each group has to spare.
#pragma once

#include "groups/grouped.hpp"
#include "valuation/factors.hpp"

namespace wp {

// Declaration k is fixed[k] + varying[k] x on the sum assured, and `ratio` times that on bonus.
struct BonusFamily {
  std::vector<double> fixed, varying;
  double ratio;
  bool vests_at_end;
};

// The policies of a fund that are on one basis. Every section has the same groups.
struct Section {
  const Grouped* grouped;
  const DistinctCohorts* distinct;
  const Basis* basis;
};

// Fills rates[group], and returns the rate for all groups together. A rate is NaN if no x between
// `low` and `high` will do.
double supportable_rates(const std::vector<Section>& sections, const BonusFamily& family,
                         bool after_premium, const double* available, double low, double high,
                         double* rates, const Execution& execution);

}  // namespace wp
