// A policy's shape is all that it shares with its cell, but for the fraction of the year.
#pragma once

#include <algorithm>
#include <vector>

#include "book/layout.hpp"
#include "runtime/buffer.hpp"

namespace wp {

// One entry a policy. `age` is the entry age after any rating; `table` numbers its mortality table.
// The table, the frequency, `with_profits` and the debt's two columns may be null, for their
// defaults. Either `whole_duration` or `duration` is null.
struct PolicyTerms {
  std::size_t count;
  const std::uint8_t *product, *table, *age, *term, *premium_term, *frequency, *with_profits,
      *debt_term, *debt_decreasing, *whole_duration;
  const double* duration;
};

// A duration this near an anniversary is on it: sums of twelfths miss by rounding.
inline constexpr double anniversary_tolerance = 1e-12;

struct Shape {
  std::uint8_t features, debt_term, premium_term, term, duration, age, table;
  std::uint8_t frequency;  // or single_premium

  int unexpired() const { return std::max(0, std::min<int>(term, max_age + 1 - age) - duration); }
};

struct Shapes {
  std::vector<Shape> distinct;  // by frequency, then with new business last, then by unexpired term
  bool fractional = false;      // whether any policy is between anniversaries
};

// Writes each policy's place among the shapes in `index`. Throws unless its terms are sound.
Shapes find_shapes(const PolicyTerms& policies, Buffer<std::int32_t>& index);

}  // namespace wp
