// Reads short decimal numbers from text, several at a time.
#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/dispatch.hpp"

namespace wp {

// Each word is eight characters, little-endian and padded on the left with '0'. Writes the nearest
// doubles. False unless every word is digits, with at most one point, which is not the last.
WP_KERNEL(bool read_decimals(const std::uint64_t* words, std::size_t count, double* numbers));

}  // namespace wp
