// How a book lies in memory. Plain data, shared by drivers and kernels.
#pragma once

#include <cstddef>
#include <cstdint>

namespace wp {

inline constexpr int max_age = 150;
// A life's rates by policy year fill a row of this length, padded with q = 1.
inline constexpr int row_length = max_age + 2;
// The term of a whole-life policy, and its premium term if that is not limited.
inline constexpr int for_life = 255;
// The frequency of a single premium: one sum at entry, even under continuous timing.
inline constexpr int single_premium = 0;

enum Product : std::uint8_t { endowment, whole_life, term_assurance, pure_endowment };

enum Feature : std::int32_t {
  pays_on_death = 1,
  pays_on_survival = 2,
  pays_on_surrender = 4,
  shares_profits = 8,
  debt_decreases = 16,
};

// The terms of consecutive cells. Each column may be read max_lanes past its end.
struct CellColumns {
  const std::int32_t* row;       // the life's row in Lives
  const std::int32_t* duration;  // completed years
  const std::int32_t* term;
  const std::int32_t* premium_term;
  const std::int32_t* debt_term;
  const std::int32_t* features;
};

// Each policy's cell, in one of two widths. The other is null.
struct Places {
  const std::int32_t* wide;
  const std::uint16_t* narrow;
  std::size_t policies, cells;
};

// Money for each policy of a row. A null column is all zeros, but a null count is all ones.
struct Amounts {
  const double* sum_assured;
  const double* bonus;
  const double* premium;
  const double* debt;
  const double* count;
  const float* narrow_sums =
      nullptr;  // the sums assured again, if single precision holds them exactly
};

// A result that is linear in a policy's amounts.
struct Form {
  double of_sum, of_bonus, of_premium, of_policy;
};

[[gnu::always_inline]] inline double amount(const double* column, std::size_t i,
                                            double absent = 0) {
  return column ? column[i] : absent;
}

}  // namespace wp
