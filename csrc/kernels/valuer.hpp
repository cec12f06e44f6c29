// Present values of one cell after another, by the bonus-reserve or a net premium method.
#pragma once

#include "kernels/schedule.hpp"
#include "kernels/total.hpp"

namespace wp::WP_ISA {

// The yearly net premium that buys a unit of each amount's benefits.
struct NetPremiums {
  double first[amount_count], renewal[amount_count];
};

class Valuer {
 public:
  explicit Valuer(const Valuation& job);

  WP_INLINE void select(int cell_number) {
    if (cell_number == selected_) return;
    selected_ = cell_number;
    const Cell cell = job_.book.cells[cell_number];
    if (!schedule.serves(cell)) prepare(cell);
    now = job_.method.at_entry ? 0 : cell.duration;
    schedule.reach(now);
  }

  // Values the selected cell at that fraction of the year.
  void value(double fraction, bool with_benefits_due = true);

  // One output but the reserve, for a unit of one amount.
  WP_INLINE Vec factor(int output, int unit) const {
    const bool net = job_.method.net_premium,
               paying = now < schedule.benefits.contract.premium_term;
    switch (output) {
      case guaranteed_benefits:
        return unit == of_policy ? Vec{} : values.guaranteed[unit];
      case future_bonuses:
        return unit <= of_bonus ? values.bonus[unit] : Vec{};
      case expenses:
        return unit <= of_policy ? values.expenses[unit] : Vec{};
      case premiums:
        if (!net) return unit == of_premium ? values.annuity : Vec{};
        return priced.renewal[unit] * values.annuity +
               (priced.first[unit] - priced.renewal[unit]) * first_year_annuity_;
      default:
        return first_lane(paying * (now == 0 ? priced.first : priced.renewal)[unit]);
    }
  }

  Schedule schedule;
  Values values;
  NetPremiums priced{};
  int now;

 private:
  void prepare(Cell cell);
  inline void keep(const Values& found);
  Values first_year(const Dates& dates) const;
  Values whole_contract() const;
  double capped_premium(Cell cell);

  const Valuation& job_;
  Dates dates_, at_entry_;
  int selected_ = -1;
  Vec first_year_annuity_{};
};

}  // namespace wp::WP_ISA
