// Mortality tables, and the rows of rates that one book draws from them.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "book/cells.hpp"

namespace wp {

// Improvement factors cover the calendar years from -year_span to +year_span about the current one.
inline constexpr int year_span = row_length;

// The highest rate that does not end a table. Improvement stops there.
inline constexpr double almost_certain = 0.999999;

struct Mortality {
  // rates_by_age[entry age][policy year], max_age + 1 by row_length. A row that begins with NaN is
  // an age outside the table; every other must reach q = 1 by max_age.
  // factors[attained age][year_span + calendar year], or empty for no improvement.
  Mortality(std::vector<double> rates_by_age, std::vector<double> factors);

  // Writes row_length rates by policy year, for a life that entered at that age `duration` years
  // ago.
  void rates_from(int age, int duration, double* out) const;

  std::vector<double> rates, improvement;
  std::vector<int> years;  // by entry age, to the end of the year with q = 1; 0 outside the table
  int first_age = 0;
  bool ultimate = true;  // its rates depend on the attained age alone
};

// A book's `table` column indexes this. A single table serves every policy.
using Tables = std::vector<std::shared_ptr<Mortality>>;

bool improves(const Tables& tables);

// The life's table. Throws unless its ages, from entry until now, are in it.
const Mortality& table_of(const Life& life, const Tables& tables);

// Whether every table that the book uses is ultimate. Throws as table_of.
bool all_ultimate(const Cells& cells, const Tables& tables);

// One row of rates by policy year for each of a book's lives; for each cohort, if rates improve.
struct Lives {
  // Throws unless every policy's ages, from entry until now, are in its table.
  Lives(const Cells& cells, const Tables& tables, bool force_cohorts = false);

  // The term of cell i, or the years from entry to the end of its table if that is sooner.
  int cover(const CellColumns& cells, std::size_t i) const {
    return std::min(cells.term[i], years[cells.row[i]]);
  }

  bool by_cohort;
  std::size_t count;
  // rates[row * row_length + policy year]. Kernels may read two rows' length past any row's start.
  Buffer<double> rates;
  std::vector<std::int32_t> years;
};

}  // namespace wp
