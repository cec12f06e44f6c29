// What a run-off's unit policies are worth today on the reserving basis, with no bonus.
#pragma once

#include "units/unit_runoff.hpp"

namespace wp {

class UnitReserving {
 public:
  UnitReserving(std::shared_ptr<const UnitRunoff> policies, const UnitBasis& basis);

  const std::shared_ptr<const UnitRunoff> runoff;
  // For each of its steps: what 1 more of opening face value would add to the benefits.
  std::vector<double> per_face;
  // For the whole book.
  //   outgo[step][whole year: the one before that in which it ends, that one, the next]
  //   benefits[step in which the face value is there or is bought][step in which it is paid]
  std::vector<double> outgo, benefits;
  std::vector<double> maturities;  // by policy

 private:
  void follow(std::size_t row, const UnitBasis& basis);
};

}  // namespace wp
