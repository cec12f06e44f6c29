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

// A table, since a shift by a variable is slow without BMI2.
struct Bits {
  constexpr Bits() {
    for (unsigned k = 0; k < KeySet::size; ++k) own[k] = 1u << k, lesser[k] = own[k] - 1;
  }
  std::uint32_t own[KeySet::size], lesser[KeySet::size];
};
constexpr Bits bits;

template <class Key>
WP_INLINE void rank(const Varying* digits, int count, std::size_t rows, Key* __restrict keys,
                    KeySet* __restrict sets, std::size_t set_count) {
  constexpr std::size_t chunk = 1024;
  for (std::size_t first = 0; first < rows; first += chunk) {
    const std::size_t end = min(first + chunk, rows);
    for (int k = 0; k < count; ++k) {
      if (digits[k].range > 1) append(digits[k], first, end - first, keys + first);
    }
#pragma GCC unroll 4
    for (std::size_t row = first; row < end; ++row) {
      const std::size_t key = keys[row];
      sets[key / KeySet::size].bits |= bits.own[key % KeySet::size];
    }
  }
  for (std::size_t k = 1; k < set_count; ++k)
    sets[k].before = sets[k - 1].before + __builtin_popcount(sets[k - 1].bits);
#pragma GCC unroll 4
  for (std::size_t row = 0; row < rows; ++row) {
    const std::size_t key = keys[row];
    const KeySet& set = sets[key / KeySet::size];
    keys[row] = Key(set.before + __builtin_popcount(set.bits & bits.lesser[key % KeySet::size]));
  }
}

}  // namespace

Varying range_of(const Digit& digit, std::size_t rows) {
  std::uint8_t low = 255, high = 0;
  for_rows(digit, 0, rows, [&](std::size_t, std::uint8_t value) WP_LAMBDA {
    low = min(low, value), high = max(high, value);
  });
  return {digit, low, max(high - low + 1, 1)};
}

void rank_keys(const Varying* digits, int count, std::size_t rows, std::int32_t* keys, KeySet* sets,
               std::size_t set_count) {
  rank(digits, count, rows, keys, sets, set_count);
}

void rank_keys(const Varying* digits, int count, std::size_t rows, std::uint64_t* keys,
               KeySet* sets, std::size_t set_count) {
  rank(digits, count, rows, keys, sets, set_count);
}

void remove_digit(const Varying& digit, std::size_t count, std::int64_t* __restrict keys,
                  std::uint8_t* __restrict values) {
  const std::int64_t range = digit.range, low = digit.low;
  if (range == 1) return void(__builtin_memset(values, digit.low, count));
  const double inverse = 1.0 / range;  // quicker than dividing
  for (std::size_t k = 0; k < count; ++k) {
    const auto rest = static_cast<std::int64_t>((keys[k] + 0.5) * inverse);
    values[k] = static_cast<std::uint8_t>(keys[k] - rest * range + low), keys[k] = rest;
  }
}

}  // namespace wp::WP_ISA
