#include "book/numbering.hpp"

#include <algorithm>
#include <bit>

#include "book/interner.hpp"
#include "runtime/counting_sort.hpp"

namespace wp {
namespace {

constexpr std::size_t chunk = 1024;

// Appends the digits to the keys of `count` rows.
template <class Key>
void add_digits(const std::vector<Varying>& digits, std::size_t first, std::size_t count,
                Key* keys) {
  const auto append = pick<void (*)(const Varying&, std::size_t, std::size_t, Key*)>(
      active_isa(), WP_BUILDS(append_digit));
  for (const Varying& d : digits) append(d, first, count, keys);
}

// For digits with so few `possible` keys that each can have a place in a table.
std::vector<std::int32_t> number_by_table(const std::vector<Varying>& digits, std::size_t possible,
                                          Buffer<std::int32_t>& ids) {
  std::vector<std::int32_t> table(possible, -1), examples;
  for (std::size_t first = 0; first < ids.size(); first += chunk) {
    const std::size_t count = std::min(chunk, ids.size() - first);
    std::int32_t *const keys = &ids[first], *const row_of = table.data();
    std::fill_n(keys, count, 0);
    add_digits(digits, first, count, keys);
#pragma GCC unroll 4
    for (std::size_t i = 0; i < count; ++i) row_of[keys[i]] = static_cast<std::int32_t>(first + i);
  }
  for (std::int32_t& entry : table) {
    if (entry < 0) continue;
    examples.push_back(entry);
    entry = static_cast<std::int32_t>(examples.size() - 1);
  }
  renumber(ids, table);
  return examples;
}

// Splits the numbers so far, if `refine`, by some more digits.
std::vector<std::int32_t> number_by_hashing(const std::vector<Varying>& digits, bool refine,
                                            Buffer<std::int32_t>& ids) {
  Interner seen;
  std::vector<std::int32_t> examples;
  for (std::size_t first = 0; first < ids.size(); first += chunk) {
    const std::size_t count = std::min(chunk, ids.size() - first);
    std::uint64_t keys[chunk] = {};
    if (refine) std::copy_n(&ids[first], count, keys);
    add_digits(digits, first, count, keys);
    for (std::size_t i = 0; i < count; ++i) seen.prefetch(keys[i]);
    std::int32_t* const found = &ids[first];
    for (std::size_t i = 0; i < count; ++i) found[i] = seen(keys[i]);
    for (std::size_t i = 0; examples.size() < seen.keys().size(); ++i) {
      if (std::size_t(found[i]) == examples.size()) examples.push_back(std::int32_t(first + i));
    }
  }

  std::vector<std::int32_t> order = in_order(seen.keys()), place(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) {
    place[order[k]] = static_cast<std::int32_t>(k);
    order[k] = examples[order[k]];
  }
  renumber(ids, place);
  return order;
}

}  // namespace

std::vector<std::int32_t> number_rows(const std::vector<Digit>& digits, Buffer<std::int32_t>& ids) {
  std::vector<Varying> taken;
  double possible = 1;
  bool refine = false;
  for (const Digit d : digits) {
    const Varying own = WP_DISPATCH(range_of)(d, ids.size());
    if (own.range <= 1) continue;
    if (possible * own.range > 0x1p63) {  // the key is full
      possible = static_cast<double>(number_by_hashing(taken, refine, ids).size());
      taken.clear();
      refine = true;
    }
    taken.push_back(own);
    possible *= own.range;
  }
  if (refine || possible > ids.size()) return number_by_hashing(taken, refine, ids);
  return number_by_table(taken, static_cast<std::size_t>(possible), ids);
}

void renumber(Buffer<std::int32_t>& ids, const std::vector<std::int32_t>& numbers) {
  std::int32_t* const id = ids.data();
#pragma GCC unroll 4
  for (std::size_t i = 0; i < ids.size(); ++i) id[i] = numbers[id[i]];
}

std::vector<std::int32_t> in_order(const std::vector<std::uint64_t>& keys) {
  struct Entry {
    std::uint64_t key;
    std::int32_t place;
  };
  Buffer<Entry> sorted(keys.size());
  std::uint64_t varying = 0;
  for (std::size_t k = 0; k < keys.size(); ++k) {
    sorted[k] = {keys[k], static_cast<std::int32_t>(k)};
    varying |= keys[k] ^ keys[0];
  }
  const int bits = keys.size() < 8192 ? 8 : 11;
  const std::uint64_t mask = (1 << bits) - 1;
  while (varying) {
    const int shift = std::countr_zero(varying);
    sorted = counting_sort(
        mask + 1, keys.size(), [&](std::size_t k) { return sorted[k]; },
        [=](const Entry& entry) { return entry.key >> shift & mask; });
    varying &= ~(mask << shift);
  }
  std::vector<std::int32_t> order(keys.size());
  for (std::size_t k = 0; k < keys.size(); ++k) order[k] = sorted[k].place;
  return order;
}

}  // namespace wp
