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

}  // namespace

std::vector<std::int32_t> number_rows(std::initializer_list<const std::uint8_t*> columns,
                                      Buffer<std::int32_t>& ids) {
  const std::size_t rows = ids.size();
  std::vector<Digit> digits;
  double keys = 1;
  for (const std::uint8_t* values : columns) {
    const auto same = [&](const Digit& d) { return d.values == values; };
    if (!values || std::any_of(digits.begin(), digits.end(), same)) continue;
    std::uint8_t low = 255, high = 0;
    for (std::size_t i = 0; i < rows; ++i) {
      low = std::min(low, values[i]);
      high = std::max(high, values[i]);
    }
    if (low >= high) continue;
    digits.push_back({values, low, high - low + 1u});
    keys *= digits.back().range;
  }
  require(keys < 0x1p64, "a book's terms are out of range");

  std::vector<std::int32_t> examples;
  if (keys <= rows) {  // few enough to serve as the numbers themselves
    examples.assign(static_cast<std::size_t>(keys), -1);
    const auto keep = [&](std::size_t first, std::size_t count, const auto* key) {
      std::copy_n(key, count, &ids[first]);
      for (std::size_t i = 0; i < count; ++i)
        examples[key[i]] = static_cast<std::int32_t>(first + i);
    };
    // Every instruction set can multiply vectors of 16 bits.
    keys <= 1 << 16 ? for_keys<std::uint16_t>(digits, rows, keep)
                    : for_keys<std::uint32_t>(digits, rows, keep);
    return examples;
  }
  Interner seen;
  for_keys<std::uint64_t>(digits, rows, [&](std::size_t first, std::size_t count, const auto* key) {
    for (std::size_t i = 0; i < count; ++i) seen.prefetch(key[i]);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t id = ids[first + i] = seen(key[i]);
      if (id == examples.size()) examples.push_back(static_cast<std::int32_t>(first + i));
    }
  });
  return examples;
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
  for (std::size_t i = 0; i < ids.size(); ++i) ids[i] = place[ids[i]];
}

}  // namespace wp
