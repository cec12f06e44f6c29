#include "book/row_numbers.hpp"

#include <algorithm>

#include "book/interner.hpp"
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

// Calls number(key) for each row, after prefetch(key) for the rest of its chunk.
template <class Key, class Prefetch, class Number>
std::vector<std::int32_t> scan(const std::vector<Digit>& digits, std::size_t rows,
                               std::int32_t* ids, Prefetch prefetch, Number number) {
  std::vector<std::int32_t> examples;
  for (std::size_t first = 0; first < rows; first += chunk) {
    const std::size_t count = std::min(chunk, rows - first);
    Key keys[chunk] = {};
    for (const Digit d : digits) {
      for (std::size_t i = 0; i < count; ++i) {
        // The clamp keeps a key in range even if the caller changes the column meanwhile.
        const std::uint8_t digit = d.values[first + i] - d.low, most = d.range - 1;
        keys[i] = keys[i] * d.range + std::min(digit, most);
      }
    }
    for (std::size_t i = 0; i < count; ++i) prefetch(keys[i]);
    std::int32_t known = static_cast<std::int32_t>(examples.size());
    for (std::size_t i = 0; i < count; ++i) {
      if ((ids[first + i] = number(keys[i], known)) < known) continue;
      examples.push_back(static_cast<std::int32_t>(first + i));
      ++known;
    }
  }
  return examples;
}

}  // namespace

std::vector<std::int32_t> number_rows(std::initializer_list<const std::uint8_t*> columns,
                                      std::size_t rows, std::int32_t* ids) {
  std::vector<Digit> digits;
  double keys = 1;
  for (const std::uint8_t* values : columns) {
    std::uint8_t low = 255, high = 0;
    for (std::size_t i = 0; i < rows; ++i) {
      low = std::min(low, values[i]);
      high = std::max(high, values[i]);
    }
    const auto same = [&](const Digit& d) { return d.values == values; };
    if (low >= high || std::any_of(digits.begin(), digits.end(), same)) continue;
    digits.push_back({values, low, high - low + 1u});
    keys *= digits.back().range;
  }
  require(keys < 0x1p64, "a book's terms are out of range");

  // Few enough keys index a table directly; the rest are hashed.
  if (keys <= rows) {
    std::vector<std::int32_t> table(static_cast<std::size_t>(keys), -1);
    return scan<std::uint32_t>(
        digits, rows, ids, [](std::uint32_t) {},
        [&](std::uint32_t key, std::int32_t next) {
          return table[key] < 0 ? table[key] = next : table[key];
        });
  }
  Interner seen;
  return scan<std::uint64_t>(
      digits, rows, ids, [&](std::uint64_t key) { seen.prefetch(key); },
      [&](std::uint64_t key, std::int32_t) { return seen(key); });
}

}  // namespace wp
