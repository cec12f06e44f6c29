// Numbers the distinct rows of a book, and puts those numbers in order.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "runtime/buffer.hpp"

namespace wp {

inline constexpr std::size_t row_width = 10;
using ByteColumns = std::array<const std::uint8_t*, row_width>;

struct DistinctRows {
  std::size_t numbers;             // one more than the highest that a row could have
  std::vector<std::int32_t> used;  // those that some row has
  std::vector<std::array<std::uint8_t, row_width>> values;  // for each of those; 0 in a null column
};

// Gives each distinct row of the columns a number, in `ids`. The ranges of the columns must
// multiply to less than 2^64.
DistinctRows number_rows(const ByteColumns& columns, Buffer<std::int32_t>& ids);

// Sets to[i] = table[from[i]]. The two may be one array.
template <class Place>
void look_up(const std::vector<Place>& table, const std::int32_t* from, std::size_t count,
             Place* to) {
  constexpr std::size_t line = 16, ahead = 256;
  const Place* const places = table.data();
  std::size_t i = 0;
  for (; i + ahead < count; i += line) {
    __builtin_prefetch(from + i + ahead);
    __builtin_prefetch(to + i + ahead, 1);
#pragma GCC unroll 16
    for (std::size_t k = 0; k < line; ++k) to[i + k] = places[from[i + k]];
  }
  for (; i < count; ++i) to[i] = places[from[i]];
}

// Sorts the ids in `order` by sort_keys[id], and replaces each of `ids` by its place there.
void rank(std::vector<std::int32_t>& order, const std::vector<std::uint64_t>& sort_keys,
          Buffer<std::int32_t>& ids);

}  // namespace wp
