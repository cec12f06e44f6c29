// Each policy's reserve. It comes one of two ways, and which depends on the policy and the basis
// alone, so no figure depends on the rest of the book.
//
// Policies on an anniversary, and most on a flat rate of interest, stream through the factors of
// their cohorts. The others are valued one by one at their own dates, in the order of their cells.
#pragma once

#include "basis/basis.hpp"
#include "kernels/holdings.hpp"
#include "valuation/part_year.hpp"

namespace wp {

// What a basis allows the policies of a book to share.
struct Sharing {
  bool part_years;  // whether a part year has a formula
  int memory;       // as Basis::memory
};

Sharing sharing_on(const Basis& basis, const FutureBonus& bonus, const Method& method);

// A book laid out for every basis that allows the same sharing.
struct Layout {
  // The amounts must outlive it.
  Layout(std::shared_ptr<const Cells> cells, const Amounts& money, Sharing allowed);

  std::shared_ptr<const Cells> book;
  Amounts amounts;
  MergedCells merged;
  Cohorts cohorts;
  // The policies that are in no cohort, as in Holdings. These are empty if there are none.
  Buffer<Holding> singly;
  std::vector<std::int32_t> start;
  Buffer<std::int32_t> place;  // each policy's among them, or 0
};

int output_count(const Method& method);

// Throws unless the method is sound and the book's lives are in the basis's tables.
Valuation valuation_of(const Cells& book, const CellList& cells, const Basis& basis,
                       const FutureBonus& bonus, const Method& method);

// Fills each policy's reserve. Those valued one by one have their other outputs kept too, so
// `others` must have room for theirs.
void value_reserves(const Layout& layout, const Valuation& job, const Figures& out,
                    const Execution& execution);

// Columns of a larger book, of which the layout's policies are those `rows`, or else the first.
struct Columns {
  double* values;  // [output - 1][row]
  std::size_t length;
  const std::int64_t* rows;
};

// Fills the outputs after the reserve, given the `others` that value_reserves kept.
void value_others(const Layout& layout, const Valuation& job, const double* others,
                  const Columns& out, const Execution& execution);

}  // namespace wp
