// A contract's benefits and chances by policy year. The cells of one contract share them.
#pragma once

#include "kernels/net_reserves.hpp"
#include "kernels/payments.hpp"

namespace wp::WP_ISA {

class Schedule {
 public:
  Schedule(const BookView& book, const Assumptions& basis) : book_(book), basis_(basis) {}

  // Whether the schedule serves that cell as it stands.
  WP_INLINE bool serves(Cell cell) const {
    return cell.contract == cell_.contract && (cell.duration == cell_.duration || !dated_);
  }
  // For a policy of that cell, from its entry.
  void fill(Cell cell);
  // For a contract that is not in the book.
  void fill(const Contract& contract, const Product& product, int now);
  // Call before valuing a policy at that duration.
  WP_INLINE void reach(int duration) {
    if (duration < survival.end && survival.too_few_reach(duration)) restart(duration);
  }

  // Calls visitor.begin(j), visits the payments of years j, j + 1, ... and calls visitor.end(j).
  // It stops after `years`, or at the next whole vector.
  template <class Visitor>
  WP_INLINE void pay_future(const Dates& dates, int now, Visitor& visitor,
                            int years = max_years) const {
    for (int k = 0; k < survival.count; ++k) {
      const Lives& lives = survival.terms[k];
      if (lives.end <= now) continue;
      const double scale = 1 / survival.reaching(lives, now, dates.fraction);
      for (int j = 0; j < min(years, lives.end - now); j += lanes) {
        visitor.begin(j);
        pay_years(benefits, pays_leavers_ ? surrender_ : nullptr, lives, dates, now, j,
                  scale * dates.discount(j), visitor);
        visitor.end(j);
      }
    }
  }

  Benefits benefits;
  Survival survival;

 private:
  void restart(int duration);

  const BookView book_;
  const Assumptions& basis_;
  Cell cell_{-1, 0};
  bool dated_ = false;  // whether it holds for that duration alone
  bool pays_leavers_;
  ByYear surrender_[multiple_count];
};

}  // namespace wp::WP_ISA
