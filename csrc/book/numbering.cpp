#include "book/numbering.hpp"

#include <algorithm>
#include <bit>
#include <span>
#include <utility>

#include "runtime/counting_sort.hpp"

namespace wp {
namespace {

// Some digits, which follow the number that the earlier ones gave.
struct Round {
  std::vector<Varying> digits;
  std::size_t possible;
  std::vector<std::int64_t> keys;  // those that occur, in order
};

// Appends its digits to the keys, and replaces each key by its rank.
template <class Key>
void rank(Round& round, std::span<Key> keys) {
  using Ranker = void (*)(const Varying*, int, std::size_t, Key*, KeySet*, std::size_t);
  std::vector<KeySet> sets(round.possible / KeySet::size + 1);
  pick<Ranker>(active_isa(), WP_BUILDS(rank_keys))(round.digits.data(), int(round.digits.size()),
                                                   keys.size(), keys.data(), sets.data(),
                                                   sets.size());
  round.keys.reserve(sets.back().before + KeySet::size);
  for (std::size_t k = 0; k < sets.size(); ++k) {
    for (std::uint32_t bits = sets[k].bits; bits; bits &= bits - 1)
      round.keys.push_back(k * KeySet::size + std::countr_zero(bits));
  }
}

// A round ends when one more digit would make the keys too sparse.
template <class Key>
std::vector<Round> number(const std::vector<Digit>& digits, std::span<Key> keys) {
  std::ranges::fill(keys, 0);
  std::vector<Round> rounds{{{}, 1, {}}};
  for (const Digit d : digits) {
    const Varying own = WP_DISPATCH(range_of)(d, keys.size());
    if (own.range > 1 && rounds.back().possible * own.range > 16 * keys.size() + 4096) {
      rank(rounds.back(), keys);
      rounds.push_back({{}, rounds.back().keys.size(), {}});
    }
    rounds.back().digits.push_back(own), rounds.back().possible *= own.range;
  }
  rank(rounds.back(), keys);
  return rounds;
}

std::vector<Round> number(const std::vector<Digit>& digits, Buffer<std::int32_t>& ids) {
  if (ids.size() < 1 << 23) return number(digits, std::span(ids.data(), ids.size()));
  Buffer<std::uint64_t> wide(ids.size());  // a row's number and one digit may not fit in an id
  std::vector<Round> rounds = number(digits, std::span(wide.data(), wide.size()));
  std::copy_n(wide.data(), ids.size(), ids.data());
  return rounds;
}

}  // namespace

DistinctRows::DistinctRows(const std::vector<Digit>& digits, Buffer<std::int32_t>& ids)
    : digits_(digits) {
  std::vector<Round> rounds = number(digits, ids);
  std::vector<std::int64_t> keys = std::move(rounds.back().keys);
  size_ = keys.size(), values_ = Buffer<std::uint8_t>(digits.size() * size_);
  std::uint8_t* column = values_.data() + values_.size();
  for (;;) {
    const std::vector<Varying>& own = rounds.back().digits;
    for (auto digit = own.rbegin(); digit != own.rend(); ++digit)
      WP_DISPATCH(remove_digit)(*digit, size_, keys.data(), column -= size_);
    rounds.pop_back();
    if (rounds.empty()) return;
    for (std::int64_t& key : keys) key = rounds.back().keys[key];
  }
}

const std::uint8_t* DistinctRows::of(const std::uint8_t* column) const {
  const auto found = std::ranges::find(digits_, column, &Digit::values);
  return found == digits_.end() ? nullptr : values_.data() + (found - digits_.begin()) * size_;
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
