#include "book/numbering.hpp"

#include <algorithm>

#include "book/interner.hpp"
#include "runtime/counting_sort.hpp"

namespace wp {
namespace {

// A digit that varies, and the values that it takes.
struct Varying : Digit {
  std::uint8_t low;
  unsigned range;
};

// Calls visit(row, its digit). The loop over a plain column vectorises.
template <class Visit>
void for_rows(const Digit d, std::size_t first, std::size_t count, Visit visit) {
  const std::uint8_t* const __restrict values = d.values + first * d.stride;
  if (d.stride == 1) {
    for (std::size_t i = 0; i < count; ++i) visit(i, values[i]);
  } else if (d.stride == 2) {
    for (std::size_t i = 0; i < count; ++i) visit(i, values[2 * i]);
  } else {
    for (std::size_t i = 0; i < count; ++i) visit(i, values[i * d.stride]);
  }
}

std::pair<std::uint8_t, std::uint8_t> bounds(const Digit d, std::size_t count) {
  std::uint8_t low = 255, high = 0;
  for_rows(d, 0, count, [&](std::size_t, std::uint8_t digit) {
    low = digit < low ? digit : low;
    high = digit > high ? digit : high;
  });
  return {low, high};
}

// Splits the numbers so far, if `refine`, by some more digits. There are that many `possible` keys.
template <class Key>
std::vector<std::int32_t> number_by(const std::vector<Varying>& digits, bool refine,
                                    double possible, Buffer<std::int32_t>& ids) {
  constexpr std::size_t chunk = 256;
  Interner seen(possible <= ids.size() ? static_cast<std::size_t>(possible) : 0);
  std::vector<std::int32_t> examples;
  for (std::size_t first = 0; first < ids.size(); first += chunk) {
    const std::size_t count = std::min(chunk, ids.size() - first);
    Key keys[chunk] = {};
    if (refine) std::copy_n(&ids[first], count, keys);
    for (const Varying d : digits) {
      for_rows(d, first, count, [&](std::size_t i, std::uint8_t digit) {
        keys[i] = keys[i] * Key(d.range) + static_cast<std::uint8_t>(digit - d.low);
      });
    }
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
  for (std::size_t i = 0; i < ids.size(); ++i) ids[i] = place[ids[i]];
  return order;
}

}  // namespace

std::vector<std::int32_t> number_rows(const std::vector<Digit>& digits, Buffer<std::int32_t>& ids) {
  std::vector<Varying> taken;
  double possible = 1;
  bool refine = false;
  for (const Digit d : digits) {
    const auto [low, high] = bounds(d, ids.size());
    if (low >= high) continue;
    const unsigned range = high - low + 1u;
    if (possible * range > 0x1p63) {  // the key is full
      possible = static_cast<double>(number_by<std::uint64_t>(taken, refine, possible, ids).size());
      taken.clear();
      refine = true;
    }
    taken.push_back({d, low, range});
    possible *= range;
  }
  return (possible < 0x1p32 ? number_by<std::uint32_t> : number_by<std::uint64_t>)(taken, refine,
                                                                                   possible, ids);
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
  for (int shift = 0; shift < 64; shift += 8) {
    if ((varying >> shift & 255) == 0) continue;
    sorted = counting_sort(
        256, keys.size(), [&](std::size_t k) { return sorted[k]; },
        [&](const Entry& entry) { return entry.key >> shift & 255; });
  }
  std::vector<std::int32_t> order(keys.size());
  for (std::size_t k = 0; k < keys.size(); ++k) order[k] = sorted[k].place;
  return order;
}

}  // namespace wp
