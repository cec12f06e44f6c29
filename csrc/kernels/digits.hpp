// Makes whole-number keys from the bytes of a table's rows.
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

// Appends the digit to the keys of `count` rows.
WP_KERNEL(void append_digit(const Varying& digit, std::size_t first, std::size_t count,
                            std::int32_t* keys));
WP_KERNEL(void append_digit(const Varying& digit, std::size_t first, std::size_t count,
                            std::uint64_t* keys));

}  // namespace wp
