// A column of text, laid out as Arrow's string views.
#pragma once

#include <cstdint>
#include <string_view>

namespace wp {

// A short text is held whole, padded with zeros. A longer one is at an offset in a buffer.
struct TextView {
  static constexpr std::uint32_t most_held = 12;

  std::uint32_t size;
  char start[4];
  std::uint32_t buffer, offset;
};

// Some rows of a column.
struct Texts {
  std::size_t count;
  const TextView* views;
  const char* const* buffers;
  const std::uint8_t* present;  // a bit for each row, from `first_bit`; null if none is missing
  std::size_t first_bit;

  bool has(std::size_t row) const {
    return !present || (present[(first_bit + row) / 8] >> (first_bit + row) % 8 & 1);
  }

  std::string_view operator[](std::size_t row) const {
    const TextView& view = views[row];
    if (view.size > TextView::most_held) return {buffers[view.buffer] + view.offset, view.size};
    return {reinterpret_cast<const char*>(&view) + sizeof view.size, view.size};
  }
};

}  // namespace wp
