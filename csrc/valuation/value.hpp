// Each policy's reserve, and then its parts.
#pragma once

#include "valuation/layout.hpp"
#include "valuation/part_year.hpp"

namespace wp {

int output_count(const Method& method);

// Throws unless the method is sound and the book's lives are in the basis's tables.
Valuation valuation_of(const Cells& book, const CellList& cells, const Basis& basis,
                       const FutureBonus& bonus, const Method& method);

// Columns of a book that may be larger, of which the layout's policies are those `rows`, or else
// the first.
struct Columns {
  double* values;  // [column][row]
  std::size_t length;
  const std::int64_t* rows;
};

// How many values must be kept from the first of these two for the second.
std::size_t kept_size(const Layout& layout, const Method& method);

// Fills one column with the reserves.
void value_reserves(const Layout& layout, const Valuation& job, double* kept, const Columns& out,
                    const Execution& execution);

// Fills the outputs after the reserve.
void value_others(const Layout& layout, const Valuation& job, double* kept, const Columns& out,
                  const Execution& execution);

}  // namespace wp
