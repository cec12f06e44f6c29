// A net premium basis beside the main one: for surrender values, and for the cost of bonus.
#pragma once

#include "valuation/valuer.hpp"

namespace wp {

class NetValuer {
 public:
  // `by_cohort` must be as for the main basis, so that both number their lives alike.
  NetValuer(const Cells& cells, const Basis& basis, double zillmer, bool by_cohort,
            const Execution& execution);

  // For a run that starts at this cell.
  NetBasis from(std::size_t cell) const;
  double net_premium(std::size_t cell) const { return net_premium_[cell]; }

 private:
  const Cells& cells_;
  Bonus none_;
  Valuer valuer_;
  std::vector<double> net_premium_;
  Year by_frequency_[13] = {};
};

}  // namespace wp
