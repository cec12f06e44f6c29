// What a contract pays, and on whose lives. Plain data, shared by drivers and kernels.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/dispatch.hpp"

namespace wp {

inline constexpr int max_age = 150;
// No policy runs for as many years as this.
inline constexpr int max_years = max_age + 2;
// The length of an array by year, so that a whole vector can be read from any year of it.
inline constexpr int row_length = max_years + 3 * max_lanes;
// The term of a policy that has none, and its premium term if that is not limited.
inline constexpr int for_life = 255;
// The frequency of a single premium: one sum at entry, even under continuous timing.
inline constexpr int single_premium = 0;

// A duration this near an anniversary is on it: sums of twelfths miss by rounding.
inline constexpr double anniversary_tolerance = 1e-12;
// An instalment this near the valuation date (under three minutes) falls due on it. Durations
// made from months, or stored in single precision, miss by less.
inline constexpr double due_tolerance = 5e-6;

using ByYear = double[row_length];
// Rows that start on a cache line are quicker to read by vectors.
#define WP_ROWS alignas(64)

// Every value is linear in these. A product's payments are multiples of the first three.
enum Amount { of_sum, of_bonus, of_premium, of_policy, of_debt, amount_count };
inline constexpr int multiple_count = 3;

// When a payment is made. A deferred income begins as the term ends; the others stop then.
enum Event {
  on_death,
  on_survival,
  at_maturity,
  in_advance,
  in_arrears,
  deferred_in_advance,
  deferred_in_arrears,
  event_count
};

struct WP_ROWS Product {
  // By policy year: multiples of the sum assured, of the bonus, and of the premiums paid so far.
  ByYear multiple[event_count][multiple_count];
  int first_year[event_count];  // in which the event pays; max_years if it never does
  int level_from;               // the policy year from which no multiple changes
  bool refunds_premiums;
  bool bonus_follows_sum;  // whether their multiples are always the same
  // Whether it has more than one income, or one that refunds premiums or whose multiples change.
  bool has_uneven_income;
  bool surrenders_with_term, surrenders_for_life;

  [[gnu::always_inline]] bool pays(Event event) const { return first_year[event] < max_years; }
  [[gnu::always_inline]] bool surrenders(int term) const {
    return term == for_life ? surrenders_for_life : surrenders_with_term;
  }
  [[gnu::always_inline]] bool defers_income() const {
    return pays(deferred_in_advance) || pays(deferred_in_arrears);
  }
  [[gnu::always_inline]] bool pays_income() const {
    return pays(in_advance) || pays(in_arrears) || defers_income();
  }
  [[gnu::always_inline]] bool pays_in_arrears() const {
    return pays(in_arrears) || pays(deferred_in_arrears);
  }
  [[gnu::always_inline]] bool pays_cover() const {
    return pays(on_death) || pays(on_survival) || pays(at_maturity);
  }
  [[gnu::always_inline]] bool claims_on_death(int t) const {
    const ByYear* const rows = multiple[on_death];
    return rows[of_sum][t] + rows[of_bonus][t] + rows[of_premium][t] > 0;
  }
  // The multiple of an income that is not uneven.
  [[gnu::always_inline]] double level_income(int unit) const {
    double total = 0;
    for (int event = in_advance; event < event_count; ++event) total += multiple[event][unit][0];
    return total;
  }
};

struct Life {
  std::uint8_t table, age;  // the age at entry, after any rating
};

// Whose survival keeps the policy going.
enum class Status : std::uint8_t {
  single_life,
  first_death,
  last_survivor,
  reversionary  // the first life's, with a share of the income going on to the second
};

// A policy, but for its money and its time in force. It has no padding, so its bytes are its key.
struct Contract {
  double escalation, second_share;
  std::uint16_t product;
  Life first, second;
  Status status;
  std::uint8_t term, premium_term, frequency, income_frequency, guaranteed_years;
  std::uint8_t debt_term, debt_decreasing, with_profits, unused;
};
static_assert(sizeof(Contract) == 32);

// The policies of one contract that have completed the same number of years.
struct Cell {
  std::int32_t contract, duration;
};

// The policies of a cell that are at about the same point of the policy year.
struct Cohort {
  std::int32_t cell;
  // Its policies have run from fraction - spread to fraction + spread of their current year.
  double fraction, spread;
};

struct BookView {
  const Product* const* products;
  const Contract* contracts;
  const Cell* cells;
};

// Money for one policy of each row. A null column is all zeros, but a null count is all ones.
struct Amounts {
  const double *sum_assured, *bonus, *premium, *debt, *count;
};

// A value for one unit of each amount but the debt.
struct Factors {
  double of[4];
};

[[gnu::always_inline]] inline double amount(const double* column, std::size_t i,
                                            double absent = 0) {
  return column ? column[i] : absent;
}

// How many of a year's instalments in advance have been paid, at that fraction of the year.
[[gnu::always_inline]] inline int instalments_paid(double fraction, int frequency) {
  if (!(fraction > 0)) return 0;
  const int later = static_cast<int>((fraction - due_tolerance) * frequency);
  return later < frequency ? later + 1 : frequency;
}

}  // namespace wp
