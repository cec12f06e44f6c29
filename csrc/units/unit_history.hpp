// The asset shares of unit policies.
#pragma once

#include "runtime/parallel.hpp"
#include "units/unit_book.hpp"

namespace wp {

// One calendar year, as a row of doubles. The first three are forces.
struct UnitExperience {
  double gross, net, bonus, mortality, transfer, guarantee_charge, floating;
};

struct UnitRoll {
  std::span<const UnitExperience> years;
  double today;           // in years from the start of the first of those
  bool split_years;       // otherwise each last anniversary is taken to be today
  int periods;            // years back to the opening values, or to before the first entry
  const double* opening;  // by policy; or null
  bool ahead;  // whether to go from `opening`, as it stands today, to the next anniversary
};

inline constexpr int unit_sources = 11;  // as in the analysis of movement

// Each is for one policy of a row, and may be null but for the first two.
struct UnitShares {
  double *shares, *faces;
  double* sources;             // [source][policy]
  double* path;                // [period, from 0 to all][policy]
  std::vector<double>* trail;  // the first policy's steps: duration, share and sources
};

void roll_units(const UnitBook& book, const UnitRoll& job, const UnitShares& out,
                const Execution& execution);

}  // namespace wp
