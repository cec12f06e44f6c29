// A few policies that stand for many, in the parts of a fund's accounts that are not linear.
//
// A point's policies have the same kind of benefits, the same last year, and much the same
// funding and mortality. Its payments in each year are their totals.
#pragma once

#include "projection/runoff.hpp"

namespace wp {

class ModelPoints {
 public:
  // Makes up to `wanted` points, but at least one for each kind of benefits and last year.
  ModelPoints(const Runoff& runoff, std::size_t wanted, const Execution& execution);

  // Points are held longest first, as a runoff's policies are.
  std::size_t size() const { return opening_.size(); }
  std::size_t in_force(int year) const { return in_force_[year]; }
  Opening opening(std::size_t k) const { return opening_[k]; }
  const PolicyYear& year(std::size_t k, int j) const { return years_[first_year_[k] + j]; }

 private:
  std::vector<Opening> opening_;
  std::vector<std::size_t> in_force_, first_year_;
  std::vector<PolicyYear> years_;
};

}  // namespace wp
