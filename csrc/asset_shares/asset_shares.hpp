// Rolls a book through a history.
#pragma once

#include "asset_shares/history.hpp"
#include "runtime/parallel.hpp"

namespace wp {

struct ShareRequest {
  int periods;            // years to roll through; from entry, enough for the oldest policy
  const double* opening;  // for one policy of each row, `periods` years ago; null from entry
  double* shares;         // [policy]
  double* sources;        // [Source][policy], or null
  double* path;           // [period][policy], or null
};

// Throws if a result is not finite.
void asset_shares(const Cells& cells, const Amounts& amounts, const History& history,
                  const ShareRequest& request, const Execution& execution);

}  // namespace wp
