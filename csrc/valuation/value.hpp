// Each policy's reserve, and then its parts.
#pragma once

#include "valuation/layout.hpp"
#include "valuation/part_year.hpp"

namespace wp {

int output_count(const Method& method);

// Throws unless the method is sound and the book's lives are in the basis's tables.
Valuation valuation_of(const Cells& book, const CellList& cells, const Basis& basis,
                       const FutureBonus& bonus, const Method& method);

// Fills each of the layout's slots.
void fill_slots(const Layout& layout, const Valuation& job, const Figures& out,
                const Execution& execution);

// Writes the value in each row's slot. Throws if one is not finite.
void gather(std::span<const double> values, std::span<const std::int32_t> slots, double* out,
            const Execution& execution);
// The same for records, into columns that are `length` apart.
void gather(std::span<const Record> records, std::span<const std::int32_t> slots, double* out,
            std::size_t length, const Execution& execution);

// Columns of a book that may be larger, of which the layout's policies are those `rows`, or else
// the first.
struct Columns {
  double* values;  // [column][row]
  std::size_t length;
  const std::int64_t* rows;
};

// For the policies that have no slot, writes the reserve; or with `parts`, the outputs after it.
void stream_reserves(const Layout& layout, const Valuation& job, bool parts, const Columns& out,
                     const Execution& execution);

}  // namespace wp
