// Rolls a book through a history.
#pragma once

#include "asset_shares/history.hpp"
#include "valuation/part_year.hpp"

namespace wp {

// For each row: the duration at which it was made paid up, or NaN, and its amounts before then.
struct PaidUp {
  const double *duration, *sum_assured, *premium;
};

struct ShareRequest {
  int periods;            // years to roll through; from entry, enough for the oldest policy
  const double* opening;  // for one policy of each row, `periods` years ago; null from entry
  PaidUp paid_up;         // null if no policy is
  double* shares;         // [policy]
  double* sources;        // [Source][policy], or null
  double* path;           // [period][policy], or null
  Footprint* trail;       // for a book of one policy, with `sources`; or null
};

// The policies of a book that have had the same past, but for their dates.
struct Pasts {
  // With `by_term`, those with different futures stay apart.
  Pasts(std::shared_ptr<const Cells> cells, bool by_term, double year_run);

  std::shared_ptr<const Cells> book;
  MergedCells merged;
  Cohorts cohorts;
};

// `pasts` may be null. Throws if a result is not finite.
void asset_shares(const Cells& book, const Pasts* pasts, const Amounts& amounts,
                  const History& history, const ShareRequest& request, const Execution& execution);

}  // namespace wp
