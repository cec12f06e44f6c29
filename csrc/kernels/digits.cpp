#include "kernels/digits.hpp"

#include "kernels/vec.hpp"

namespace wp::WP_ISA {
namespace {

// Calls visit(row, its digit). The compiler vectorises the loops over plain columns.
template <class Visit>
WP_INLINE void for_rows(const Digit d, std::size_t first, std::size_t count, Visit visit) {
  const std::uint8_t* const __restrict values = d.values + first * d.stride;
  if (d.stride == 1) {
    for (std::size_t i = 0; i < count; ++i) visit(i, values[i]);
  } else {
    for (std::size_t i = 0; i < count; ++i) visit(i, values[i * d.stride]);
  }
}

template <class Key>
WP_INLINE void append(const Varying d, std::size_t first, std::size_t count, Key* __restrict keys) {
  for_rows(d, first, count, [&](std::size_t i, std::uint8_t digit) WP_LAMBDA {
    keys[i] = keys[i] * Key(d.range) + static_cast<std::uint8_t>(digit - d.low);
  });
}

}  // namespace

Varying range_of(const Digit& digit, std::size_t rows) {
  std::uint8_t low = 255, high = 0;
  for_rows(digit, 0, rows, [&](std::size_t, std::uint8_t value) WP_LAMBDA {
    low = min(low, value), high = max(high, value);
  });
  return {digit, low, high - low + 1};
}

void append_digit(const Varying& digit, std::size_t first, std::size_t count, std::int32_t* keys) {
  append(digit, first, count, keys);
}

void append_digit(const Varying& digit, std::size_t first, std::size_t count, std::uint64_t* keys) {
  append(digit, first, count, keys);
}

}  // namespace wp::WP_ISA
