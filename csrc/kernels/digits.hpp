// Makes whole-number keys from the bytes of a table's rows, and ranks them.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/dispatch.hpp"

namespace wp {

// One byte of each row.
struct Digit {
  const std::uint8_t* values;
  std::size_t stride = 1;
};

// With the values that it takes.
struct Varying : Digit {
  std::uint8_t low;
  int range;
};

WP_KERNEL(Varying range_of(const Digit& digit, std::size_t rows));

// Which of some consecutive keys occur, and how many lesser keys do.
struct KeySet {
  static constexpr unsigned size = 32;
  std::uint32_t bits = 0, before = 0;
};

// Appends `count` digits to each row's key, enters it in the sets, and replaces it by its rank.
WP_KERNEL(void rank_keys(const Varying* digits, int count, std::size_t rows, std::int32_t* keys,
                         KeySet* sets, std::size_t set_count));
WP_KERNEL(void rank_keys(const Varying* digits, int count, std::size_t rows, std::uint64_t* keys,
                         KeySet* sets, std::size_t set_count));

// Takes the last digit off keys below 2^40, and writes its `values`.
WP_KERNEL(void remove_digit(const Varying& digit, std::size_t count, std::int64_t* keys,
                            std::uint8_t* values));

}  // namespace wp
