#pragma once

#include <cstdint>
#include <initializer_list>
#include <vector>

namespace wp {

// Numbers the distinct rows of some columns of bytes, in order of first sight, in `ids`. Returns
// the first row with each number. The columns' ranges must multiply to less than 2^64.
std::vector<std::int32_t> number_rows(std::initializer_list<const std::uint8_t*> columns,
                                      std::size_t rows, std::int32_t* ids);

}  // namespace wp
