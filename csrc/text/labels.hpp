// Numbers the distinct texts of a column, in order of first sight.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "book/interner.hpp"
#include "text/texts.hpp"

namespace wp {

class Labeller {
 public:
  // Writes each row's number. False if there are too many for a Code, which has 8 or 32 bits.
  template <class Code>
  bool number(const Texts& texts, Code* codes);

  std::vector<std::optional<std::string>> labels;  // a missing text has a number too

 private:
  // A view's size and its bytes; or for a long text, its size, its start and a hash.
  struct Key {
    std::uint64_t head, tail;
    bool operator==(const Key&) const = default;
  };

  static constexpr Key missing{~std::uint64_t{}, ~std::uint64_t{}};
  static constexpr std::uint64_t mixer = 0x9E3779B97F4A7C15;

  std::uint32_t number_of(const Texts& texts, std::size_t row);

  Interner hashes_;
  std::vector<Key> keys_;
};

}  // namespace wp
