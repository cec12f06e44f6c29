// Numbers the distinct rows of a table.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/digits.hpp"
#include "runtime/buffer.hpp"

namespace wp {

// Writes each row's number in `ids`, and returns a row of each number. The numbers follow the
// order of the digits, of which the first counts most.
std::vector<std::int32_t> number_rows(const std::vector<Digit>& digits, Buffer<std::int32_t>& ids);

// Replaces each id by numbers[id].
void renumber(Buffer<std::int32_t>& ids, const std::vector<std::int32_t>& numbers);

// The places of the keys, from the least key to the greatest.
std::vector<std::int32_t> in_order(const std::vector<std::uint64_t>& keys);

}  // namespace wp
