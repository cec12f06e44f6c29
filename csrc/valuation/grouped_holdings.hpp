// Sorts policies, or cohorts, into the groups that the kernels of holdings.hpp take.
#pragma once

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

// A bucket for each rank of each group that some cells may need.
class Buckets {
 public:
  Buckets(const CellList& cells, Roads allowed);

  std::int32_t of(std::int32_t cell, double fraction) const {
    const auto [first, ranks, periods] = kinds_[kind_of_[cell]];
    return first + instalments_paid(fraction, periods) * ranks;
  }

  std::int32_t count = 0;
  std::vector<Group> groups;  // each with its range of buckets

 private:
  struct Kind {
    std::int32_t first, ranks, periods;
  };
  std::vector<std::int32_t> kind_of_;  // each cell
  std::vector<Kind> kinds_;
};

class GroupedHoldings {
 public:
  GroupedHoldings() = default;

  // for_each(add) must call add(cell, holding) for each of `count` holdings, and is called twice.
  // Their terms are filled in here.
  template <class ForEach>
  GroupedHoldings(const CellList& cells, const Buckets& buckets, std::size_t count,
                  ForEach for_each) {
    std::vector<std::int32_t> next(buckets.count);  // each bucket's size, and then its next holding
    Buffer<std::int32_t> bucket(count);
    std::size_t n = 0;
    for_each([&](std::int32_t cell, const Holding& p) {
      ++next[bucket[n++] = buckets.of(cell, p.fraction)];
    });
    make_room(buckets, next);
    n = 0;
    for_each([&](std::int32_t cell, Holding p) {
      const Contract& c = cells.contract(cell);
      const std::int32_t k = next[bucket[n++]]++;
      p.terms = {c.first, c.second, c.term, c.premium_term, c.guaranteed_years, c.with_profits};
      holdings[k] = p;
      if (cells.products[c.product]->pays_income()) incomes_[k] = {c.escalation, c.second_share};
    });
    pad(cells);
  }

  // Call after changing the holdings.
  void pad(const CellList& cells);

  std::span<const Group> on(Road road) const;
  // Shares the holdings of that road among the threads.
  void for_some(Road road, const Execution& execution,
                const std::function<void(Holdings)>& work) const;

  Buffer<Holding> holdings;
  std::vector<Group> groups;

 private:
  void make_room(const Buckets& buckets, std::vector<std::int32_t>& next);

  Buffer<IncomeTerms> incomes_;
};

}  // namespace wp
