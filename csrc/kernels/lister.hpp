// A policy's steps, with years in the lanes.
#pragma once

#include "kernels/items.hpp"
#include "kernels/schedule.hpp"

namespace wp::WP_ISA {

using Years = YearOf<Vec>;

class Lister {
 public:
  explicit Lister(const Listing& job)
      : job_(job), schedule_(job.book, *job.basis), dates_(*job.basis, nullptr, false) {}

  // The steps from `from` to `to`, until the next call. If those are all the policy's, nothing is
  // paid in the lanes after them.
  const Years* list(const Projected& p, int from, int to);

  // What a step is made from. A benefit's row is followed by that of its unit of bonus.
  enum Row {
    premiums_row,
    upkeep_row,
    income_row = upkeep_row + 2,
    death_row = income_row + 2,
    claim_expense_row = death_row + 2,
    survival_row,  // the rows from here on have nothing that belongs to the next policy year
    cash_row = survival_row + 2,
    in_force_row = cash_row + 2,
    claims_row,
    discount_row,
    row_count
  };

 private:
  inline void select(const Projected& p);
  template <Build build>
  inline void gather(const Projected& p, int from, int to);
  inline void fill(const Projected& p, int j, Years& y) const;
  inline void add_dividends(const Projected& p, int j, Vec issue, Vec set_aside, Years& y) const;
  void spread_income(const Projected& p, int from, int to);

  WP_INLINE Vec of(int row, int j) const {
    return row < survival_row ? load(rows_[row] + j) + load(early_[row] + j) : load(rows_[row] + j);
  }
  // The discount to the starts of those steps.
  WP_INLINE Vec opening(int j) const {
    return j ? of(discount_row, j - 1) : lanes_later(splat(1), of(discount_row, 0));
  }

  const Listing& job_;
  Schedule schedule_;
  Dates dates_;
  NetReserves net_;
  int now_;
  WP_ROWS ByYear rows_[row_count] = {}, early_[survival_row] = {};
  Years years_[max_years / lanes + 1];
};

// As `value_items`, for one policy whose steps are all listed.
void value_listed(const Listing& job, const Projected& p, const Years* years,
                  const ItemValues& values);

}  // namespace wp::WP_ISA
