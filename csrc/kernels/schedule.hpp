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
    return cell.contract == cell_.contract && cell.duration >= from_ &&
           (cell.duration == cell_.duration || !dated_);
  }
  // For a policy of that cell, from that duration on.
  void fill(Cell cell, int from = 0);
  // For a contract that is not in the book.
  void fill(const Contract& contract, const Product& product, int now, int from = 0);
  // Call before valuing a policy at that duration.
  WP_INLINE void reach(int duration) {
    if (duration < survival.end && survival.too_few_reach(duration)) restart(duration);
  }

  // Calls visitor.begin(j, discount), visits the payments of years j, j + 1, ... and calls
  // visitor.end(j). It stops after `years`, or at the next whole vector.
  template <bool quickest = false, class Visitor>
  WP_INLINE void pay_future(const Dates& dates, int now, Visitor& visitor,
                            int years = max_years) const {
    for (int k = 0; k < survival.count; ++k) {
      const Lives& lives = survival.terms[k];
      if (lives.end <= now) continue;
      const double scale = 1 / survival.reaching(lives, now, dates.fraction);
      const auto run = [&]<Build build>() WP_LAMBDA {
        pay_lives<build>(lives, dates, now, scale, visitor, years);
      };
      if constexpr (quickest) {
        with_build(benefits, lives, dates, run);
      } else {
        run.template operator()<Build::all>();
      }
    }
  }

  // The same for one term of its survival, whose chances count `scale` times.
  template <Build build, class Visitor>
  WP_INLINE void pay_lives(const Lives& lives, const Dates& dates, int now, double scale,
                           Visitor& visitor, int years = max_years) const {
    for (int j = 0, end = min(years, lives.end - now); j < end; j += lanes) {
      const Vec discount = scale * dates.discount(j);
      visitor.begin(j, discount);
      pay_years<build>(benefits, surrender(), lives, dates, now, j, discount, visitor);
      visitor.end(j);
    }
  }

  // What is paid to leavers for each survivor of a policy year, or null.
  WP_INLINE const ByYear* surrender() const { return pays_leavers_ ? surrender_ : nullptr; }

  Benefits benefits;
  Survival survival;

 private:
  void restart(int duration);

  const BookView book_;
  const Assumptions& basis_;
  Cell cell_{-1, 0};
  int from_ = 0;
  bool dated_ = false;  // whether it holds for that duration alone
  bool pays_leavers_;
  WP_ROWS ByYear surrender_[multiple_count];
};

}  // namespace wp::WP_ISA
