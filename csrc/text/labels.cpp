#include "text/labels.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <utility>

namespace wp {

std::uint32_t Labeller::number_of(const Texts& texts, std::size_t row) {
  const bool present = texts.has(row);
  const bool is_long = present && texts.views[row].size > TextView::most_held;
  Key key = present ? std::bit_cast<Key>(texts.views[row]) : missing;
  if (is_long) key.tail = std::hash<std::string_view>{}(texts[row]);
  // A text whose hash belongs to another takes the next.
  for (std::uint64_t hash = key.head + key.tail * mixer;; ++hash) {
    const std::uint32_t code = hashes_(hash);
    if (code == keys_.size()) [[unlikely]] {
      keys_.push_back(key);
      labels.emplace_back(present ? std::optional(texts[row]) : std::nullopt);
    }
    if (keys_[code] == key && (!is_long || *labels[code] == texts[row])) return code;
  }
}

template <class Code>
bool Labeller::number(const Texts& texts, Code* codes) {
  if (texts.count == 0) return true;
  const bool alike = !texts.present && std::memcmp(texts.views, texts.views + 1,
                                                   (texts.count - 1) * sizeof(TextView)) == 0;
  // Views that were seen lately. Two long texts with the same view are at the same place.
  struct Recent {
    Key view{1, ~std::uint64_t{}};  // which no text has
    std::uint32_t code = 0;
  };
  std::vector<Recent> recent(1024);
  const Texts own = texts;
  for (std::size_t row = 0, count = alike ? 1 : own.count; row < count; ++row) {
    const std::uint64_t absent = std::uint64_t{own.has(row)} - 1;
    const Key given = std::bit_cast<Key>(own.views[row]);
    const Key view{given.head | absent, given.tail | absent};
    Recent& seen = recent[(view.head * mixer + view.tail) * mixer >> 54];
    if (seen.view != view) [[unlikely]] {
      seen = {view, number_of(texts, row)};
      if (std::cmp_greater(seen.code, std::numeric_limits<Code>::max())) return false;
    }
    codes[row] = static_cast<Code>(seen.code);
  }
  if (alike) std::fill_n(codes + 1, texts.count - 1, codes[0]);
  return true;
}

template bool Labeller::number(const Texts&, std::uint8_t*);
template bool Labeller::number(const Texts&, std::int32_t*);

}  // namespace wp
