// Numbers the distinct rows of a table.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/digits.hpp"
#include "runtime/buffer.hpp"

namespace wp {

// They are in the order of their digits, of which the first counts most.
class DistinctRows {
 public:
  // Writes each row's number in `ids`.
  DistinctRows(const std::vector<Digit>& digits, Buffer<std::int32_t>& ids);

  std::size_t size() const { return size_; }
  // The values, by number, of the digit that was read from that column; or null if none was.
  const std::uint8_t* of(const std::uint8_t* column) const;

 private:
  std::vector<Digit> digits_;
  std::size_t size_;
  Buffer<std::uint8_t> values_;
};

// The places of the keys, from the least key to the greatest.
std::vector<std::int32_t> in_order(const std::vector<std::uint64_t>& keys);

}  // namespace wp
