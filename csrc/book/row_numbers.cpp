#include "book/row_numbers.hpp"

#include <algorithm>

#include "book/interner.hpp"
#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t chunk = 512;

// A column that varies, as one digit of a row's key.
struct Digit {
  const std::uint8_t* values;
  std::size_t column;
  std::uint8_t low;
  unsigned range;
};

// Calls visit(first row, count, keys) for each chunk of rows.
template <class Key, class Visit>
void for_keys(const std::vector<Digit>& digits, std::size_t rows, Visit visit) {
  for (std::size_t first = 0; first < rows; first += chunk) {
    const std::size_t count = std::min(chunk, rows - first);
    Key keys[chunk] = {};
    for (const Digit d : digits) {
      for (std::size_t i = 0; i < count; ++i) {
        // The clamp keeps a key in range even if the caller changes the column meanwhile.
        const std::uint8_t digit = d.values[first + i] - d.low, most = d.range - 1;
        keys[i] = static_cast<Key>(keys[i] * d.range + std::min(digit, most));
      }
    }
    visit(first, count, keys);
  }
}

// Returns the key of each number that is used, and fills in the rest of `rows`.
std::vector<std::uint64_t> find_keys(const std::vector<Digit>& digits, double possible,
                                     Buffer<std::int32_t>& ids, DistinctRows& rows) {
  if (possible <= ids.size()) {  // few enough to serve as the numbers themselves
    std::vector<std::uint8_t> seen(rows.numbers = static_cast<std::size_t>(possible));
    const auto keep = [&, marks = seen.data()](std::size_t first, std::size_t count,
                                               const auto* key) {
      std::copy_n(key, count, &ids[first]);
      std::uint8_t* const mark = marks;
#pragma GCC unroll 8
      for (std::size_t i = 0; i < count; ++i) mark[key[i]] = 1;
    };
    // Every instruction set can multiply vectors of 16 bits.
    possible <= 1 << 16 ? for_keys<std::uint16_t>(digits, ids.size(), keep)
                        : for_keys<std::uint32_t>(digits, ids.size(), keep);
    for (std::size_t key = 0; key < seen.size(); ++key) {
      if (seen[key]) rows.used.push_back(static_cast<std::int32_t>(key));
    }
    return {rows.used.begin(), rows.used.end()};
  }
  Interner seen;
  for_keys<std::uint64_t>(digits, ids.size(),
                          [&](std::size_t first, std::size_t count, const auto* key) {
                            for (std::size_t i = 0; i < count; ++i) seen.prefetch(key[i]);
                            for (std::size_t i = 0; i < count; ++i) ids[first + i] = seen(key[i]);
                          });
  rows.used.resize(rows.numbers = seen.keys().size());
  std::iota(rows.used.begin(), rows.used.end(), 0);
  return seen.keys();
}

}  // namespace

DistinctRows number_rows(const ByteColumns& columns, Buffer<std::int32_t>& ids) {
  std::array<std::uint8_t, row_width> lowest{};
  std::array<std::size_t, row_width> same_as{};  // a column may be given twice
  std::vector<Digit> digits;
  double possible = 1;
  for (std::size_t c = 0; c < row_width; ++c) {
    same_as[c] = std::find(columns.begin(), columns.end(), columns[c]) - columns.begin();
    if (!columns[c] || same_as[c] != c) continue;
    const std::uint8_t* const values = columns[c];
    std::uint8_t low = 255, high = 0;
    for (std::size_t i = 0, n = ids.size(); i < n; ++i) {
      low = std::min(low, values[i]);
      high = std::max(high, values[i]);
    }
    lowest[c] = low;
    if (low >= high) continue;
    digits.push_back({values, c, low, high - low + 1u});
    possible *= digits.back().range;
  }
  require(possible < 0x1p64, "a book's terms are out of range");

  DistinctRows rows{};
  std::vector<std::uint64_t> keys = find_keys(digits, possible, ids, rows);
  rows.values.assign(keys.size(), lowest);
  for (auto d = digits.rbegin(); d != digits.rend(); ++d) {
    const std::size_t column = d->column, range = d->range;
    std::uint64_t quotient = 0;
    auto* row = rows.values.data();
    for (std::uint64_t& key : keys) {
      // Keys that are in order seldom need a new division.
      if (key - quotient * range >= range) quotient = key / range;
      (*row++)[column] += static_cast<std::uint8_t>(key - quotient * range);
      key = quotient;
    }
  }
  for (std::size_t c = 0; c < row_width; ++c) {
    if (!columns[c] || same_as[c] == c) continue;
    for (auto& row : rows.values) row[c] = row[same_as[c]];
  }
  return rows;
}

void rank(std::vector<std::int32_t>& order, const std::vector<std::uint64_t>& sort_keys,
          Buffer<std::int32_t>& ids) {
  // A radix sort, over the bytes in which some keys differ.
  std::uint64_t varying = 0;
  for (const std::int32_t id : order) varying |= sort_keys[id] ^ sort_keys[order[0]];
  for (int shift = 0; shift < 64; shift += 8) {
    if ((varying >> shift & 255) == 0) continue;
    const Buffer<std::int32_t> sorted = counting_sort(
        256, order.size(), [&](std::size_t k) { return order[k]; },
        [&](std::int32_t id) { return sort_keys[id] >> shift & 255; });
    std::copy_n(sorted.data(), order.size(), order.begin());
  }
  std::vector<std::int32_t> place(sort_keys.size());
  for (std::size_t k = 0; k < order.size(); ++k) place[order[k]] = static_cast<std::int32_t>(k);
  look_up(place, ids.data(), ids.size(), ids.data());
}

}  // namespace wp
