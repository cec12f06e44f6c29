#include "text/seen_hashes.hpp"

#include <algorithm>
#include <utility>

namespace wp {
namespace {

// Spreads a hash's bits to the top, and is never 0.
std::uint64_t key_of(std::uint64_t hash) {
  return std::max<std::uint64_t>(hash * 0x9E3779B97F4A7C15u, 1);
}

}  // namespace

// Homes rise with the keys, so growing reads and writes in order.
std::size_t SeenHashes::Table::home(std::uint64_t key) const {
  return (key << table_bits >> 32) * slots.size() >> 32;
}

std::uint64_t& SeenHashes::Table::find(std::uint64_t key) {
  std::size_t at = home(key);
  while (slots[at] != 0 && slots[at] != key) at = at + 1 == slots.size() ? 0 : at + 1;
  return slots[at];
}

void SeenHashes::Table::grow() {
  const auto old = std::exchange(slots, std::vector<std::uint64_t>(slots.size() * 2));
  for (const std::uint64_t key : old) {
    if (key != 0) find(key) = key;
  }
}

void SeenHashes::add(std::span<const std::uint64_t> hashes, bool* again) {
  constexpr std::size_t ahead = 16;
  for (std::size_t row = 0; row < hashes.size(); ++row) {
    const std::uint64_t later = key_of(hashes[std::min(row + ahead, hashes.size() - 1)]);
    const Table& its = table_of(later);
    __builtin_prefetch(&its.slots[its.home(later)]);

    const std::uint64_t key = key_of(hashes[row]);
    Table& table = table_of(key);
    again[row] = std::exchange(table.find(key), key) == key;
    if (!again[row] && ++table.count * 4 > table.slots.size() * 3) table.grow();
  }
}

}  // namespace wp
