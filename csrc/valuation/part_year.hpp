// Factors for the policies of a cohort, whatever their dates.
//
// Within a cohort a value is smooth in the fraction of the year. Take out its discount and its
// first life's survival, and at a flat rate what is left is a straight line, which two exact values
// fix. Where more remains, as with a return for each calendar year, a short polynomial holds it.
#pragma once

#include <functional>
#include <optional>

#include "book/cohorts.hpp"
#include "kernels/stream.hpp"
#include "runtime/parallel.hpp"

namespace wp {

struct Interpolation {
  int outputs, carried;  // as in a Stream
  int nodes;             // the exact values to find for a cohort with a spread
  // Whether the last node is only to check the others: the polynomial then has a term fewer.
  bool checked;
  double force, inflation;
};

// Writes factors[date][output][Amount] and lived[date], exactly.
using Evaluate =
    std::function<void(const Cohort* dates, int count, double* factors, double* lived)>;

class PartYear {
 public:
  // Null if the check finds that so few nodes will not do.
  static std::optional<PartYear> fit(const Cohorts& cohorts, const Interpolation& how,
                                     const Evaluate& evaluate, const Execution& execution);

  // Fills results[output][policy]. A policy that is in no cohort gets zeros.
  void apply(const Cells& book, const Cohorts& cohorts, const Amounts& amounts, double* results,
             const Execution& execution) const;

 private:
  PartYear(const Cohorts& cohorts, const Interpolation& how);

  Interpolation how_;
  int terms_;
  Buffer<Factors> factors_;
  Buffer<Carry> carries_;
};

// Throws if a result is not finite.
void stream_policies(const Stream& job, const Execution& execution);

}  // namespace wp
