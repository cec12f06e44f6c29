// Numbers the distinct rows of a book, and puts those numbers in order.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <vector>

#include "runtime/buffer.hpp"

namespace wp {

// Gives the distinct rows of some columns of bytes a number each, in `ids`. Returns a row with each
// number, or -1 for a number that is not used. Null columns are passed over; the others' ranges
// must multiply to less than 2^64.
std::vector<std::int32_t> number_rows(std::initializer_list<const std::uint8_t*> columns,
                                      Buffer<std::int32_t>& ids);

// Sorts the ids in `order` by sort_keys[id], and replaces each of `ids` by its place there.
void rank(std::vector<std::int32_t>& order, const std::vector<std::uint64_t>& sort_keys,
          Buffer<std::int32_t>& ids);

}  // namespace wp
