// Sorts policies, or cohorts, into the groups that the kernels of holdings.hpp take.
#pragma once

#include <algorithm>
#include <span>

#include "book/cells.hpp"
#include "kernels/holdings.hpp"
#include "runtime/parallel.hpp"

namespace wp {

// Which of the quicker roads a basis allows.
struct Roads {
  bool lanes, folded;
};

// Whether all of a contract's payments but its premiums fall on one life's anniversaries, and do
// not depend on those.
inline bool is_simple(const Contract& c, const Product& product) {
  return c.status == Status::single_life && !product.pays_income() && !product.refunds_premiums;
}

class GroupedHoldings {
 public:
  GroupedHoldings() = default;

  struct Member {
    Member(std::int32_t own, double fraction) : cell(own), months(instalments_paid(fraction, 12)) {}

    std::int32_t cell;
    std::int32_t months;  // the monthly instalments that it would have paid this year
  };

  // There must be some members. holding_of(a place among them) gives its Holding, but for the
  // terms.
  template <class HoldingOf>
  GroupedHoldings(const CellList& cells, Roads allowed, std::span<const Member> members,
                  HoldingOf holding_of) {
    const Buffer<std::int32_t> places = arrange(cells, allowed, members);
    Buffer<std::int32_t> cell_of(holdings.size());
    for (std::size_t n = 0; n < members.size(); ++n) {
      const Holding& coming = holdings[places[std::min(n + 24, members.size() - 1)]];
      __builtin_prefetch(&coming, 1), __builtin_prefetch(&coming.slot, 1);
      holdings[places[n]] = holding_of(n), cell_of[places[n]] = members[n].cell;
    }
    add_terms(cells, cell_of.data());
  }

  // Call after changing the holdings.
  void pad();

  std::span<const Group> on(Road road) const;
  // Shares the holdings of that road among the threads.
  void for_some(Road road, const Execution& execution,
                const std::function<void(Holdings)>& work) const;

  Buffer<Holding> holdings;
  std::vector<Group> groups;

 private:
  // Makes the groups, and room for the holdings. Returns the place of each.
  Buffer<std::int32_t> arrange(const CellList& cells, Roads allowed,
                               std::span<const Member> members);
  void add_terms(const CellList& cells, const std::int32_t* cell_of);

  Buffer<IncomeTerms> incomes_;
};

}  // namespace wp
