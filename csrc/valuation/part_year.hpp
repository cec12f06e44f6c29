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
  // The exact values to find for a cohort with a spread: 2 for a line, 3 for a line that must be
  // checked, or curved_terms.
  int nodes;
  double force, inflation;
  bool with_bonus;  // if so, the premium's line must be level
};

// Writes factors[date][output][Amount] and lived[date], exactly. The dates of a cohort are
// together, and each has its spread.
using Evaluate =
    std::function<void(const Cohort* dates, int count, double* factors, double* lived)>;

class PartYear {
 public:
  // With room for factors that are found some other way, as a Stream has them.
  PartYear(const Cohorts& cohorts, const Interpolation& how);
  double* factors() { return factors_.data() + how_.outputs * factors_in(terms_); }
  int terms() const { return terms_; }

  // Null if so few nodes will not do.
  static std::optional<PartYear> fit(const Cohorts& cohorts, const Interpolation& how,
                                     const Evaluate& evaluate, const Execution& execution);

  // It reads this and all three arguments.
  Stream stream(const Cells& book, const Cohorts& cohorts, const Amounts& amounts) const;

 private:
  struct Nodes;

  template <int count>
  bool fit_cohort(std::size_t place, const Cohort& cohort, const Nodes& nodes, const double* exact,
                  const double* lived);

  Interpolation how_;
  int terms_;
  Buffer<double> factors_;
  Buffer<CurveYear> years_;
};

// Fills results[output][policy]. Throws if one is not finite.
void stream_policies(const Stream& job, std::size_t policies, double* results,
                     const Execution& execution);

}  // namespace wp
