// The hashes of a file's ids so far. Each takes 11 to 21 bytes, and a constant time to add.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace wp {

class SeenHashes {
 public:
  // Adds them in order, and says of each whether it was there already.
  void add(std::span<const std::uint64_t> hashes, bool* again);

 private:
  // Linear probing. An empty slot holds 0.
  struct Table {
    std::vector<std::uint64_t> slots = std::vector<std::uint64_t>(8);
    std::size_t count = 0;

    std::size_t home(std::uint64_t key) const;
    std::uint64_t& find(std::uint64_t key);
    void grow();
  };

  // A key's top bits choose its table, so that only a small part is ever held twice while it grows.
  static constexpr int table_bits = 8;
  Table& table_of(std::uint64_t key) { return tables_[key >> (64 - table_bits)]; }

  std::array<Table, 1 << table_bits> tables_;
};

}  // namespace wp
