// Exact values for a unit of each amount, by cohort, for calculations that combine valuations.
#pragma once

#include "valuation/value.hpp"

namespace wp {

// The cohorts of a book by date, without those that would have the same factors as another.
struct DistinctCohorts {
  // `memory` is as Basis::memory. At entry, neither a cohort's date nor its duration matters,
  // unless mortality `improves` or its income escalates.
  DistinctCohorts(std::shared_ptr<const Cells> cells, std::shared_ptr<const Cohorts> by_date,
                  int memory, bool at_entry, bool improves);

  std::shared_ptr<const Cells> book;
  std::shared_ptr<const Cohorts> all;
  MergedCells merged;
  std::vector<Cohort> cohorts;      // of the merged cells
  std::vector<std::int32_t> place;  // of each of `all` among these
};

// Fills factors[cohort][output][Amount]. Throws if one is not finite.
void find_factors(const Valuation& job, const std::vector<Cohort>& cohorts, int outputs,
                  double* factors, const Execution& execution);

// The same for the surrender value and the paid-up value. The job is on the leavers' basis.
void find_surrender_factors(const Valuation& job, const Leavers& leavers,
                            const std::vector<Cohort>& cohorts, double* factors,
                            const Execution& execution);

}  // namespace wp
