#include "kernels/item_amounts.hpp"

namespace wp::WP_ISA {

void add_items(const Listing& job, const Projected* policies, int count, ItemTable totals) {
  Lister lister(job);
  for (const Projected* p = policies; p < policies + count; ++p) {
    lister.list(*p, 0, p->years, [&](int j, const Years& y) WP_LAMBDA {
      for_items(job, *p, j, y, totals, [](int, double* total, Vec amounts) WP_LAMBDA {
        store(total, load(total) + amounts);
      });
    });
  }
}

void value_items(const Listing& job, const Projected* policies, int count,
                 const ItemValues& values) {
  Lister lister(job);
  for (const Projected* p = policies; p < policies + count; ++p) {
    ItemSums sums;
    lister.list(*p, 0, p->years,
                [&](int j, const Years& y) WP_LAMBDA { sums.add(job, *p, j, y, values.worth); });
    sums.write(*p, values);
  }
}

}  // namespace wp::WP_ISA
