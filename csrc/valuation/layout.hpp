// Sorts the policies of a book by the road that each takes to its reserve. That depends on the
// policy and the basis alone, so no figure depends on the rest of the book.
//
// Policies on an anniversary, and most on a flat rate of interest, stream through the factors of
// their cohorts. The others are held in groups, and valued at their own dates.
#pragma once

#include <optional>

#include "basis/basis.hpp"
#include "book/cohorts.hpp"
#include "valuation/grouped_holdings.hpp"

namespace wp {

// What a basis allows the policies of a book to share.
struct Sharing {
  bool part_years;  // whether a part year has a formula
  Roads roads;
  int memory, select_years;  // as in a Basis
};

Sharing sharing_on(const Basis& basis, const FutureBonus& bonus, const Method& method);

// The force of inflation of the expenses that are for each policy, if they have but one.
std::optional<double> inflation_of(const Assumptions& basis);

// A book laid out for every basis that allows the same sharing.
struct Layout {
  // The amounts must outlive it.
  Layout(std::shared_ptr<const Cells> cells, const Amounts& money, Sharing allowed);

  std::size_t held() const { return cohorts.left_out_count; }
  std::size_t slot_count() const { return held() + streamed.size(); }
  bool mostly_held() const { return 2 * held() > book->policies(); }

  std::shared_ptr<const Cells> book;
  Amounts amounts;
  MergedCells merged;
  Cohorts cohorts;
  std::optional<GroupedHoldings> lines;  // the cohorts, if the basis allows lanes
  GroupedHoldings policies;              // that are held

  // Where the figures of a held policy are kept; and those of the others too, if it is mostly held.
  // Groups come in no order of rows, and writing all over memory would take as long as valuing. So
  // each `slot_block` of policies has its own slots, which are filled in turn and read in the
  // cache.
  static constexpr std::size_t slot_block = 1 << 14;
  std::vector<std::int32_t> slots;     // by policy, or 0 if it has none; empty if none has
  std::vector<std::int32_t> streamed;  // the policies that have a slot, and are not held

 private:
  void hold(Roads allowed);
  void order_slots();
};

}  // namespace wp
