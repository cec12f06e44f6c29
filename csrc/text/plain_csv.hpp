// Reads the plainest CSV: no quotes, every line full, and numbers as a program prints them.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/buffer.hpp"
#include "text/texts.hpp"

namespace wp {

// A column of numbers or of text, in Arrow's layout. An empty field is missing.
struct CsvColumn {
  bool numeric;
  std::size_t rows, missing;
  Buffer<std::uint64_t> present;  // a bit for each row
  Buffer<double> numbers;
  Buffer<TextView> views;
  std::string long_texts{};
};

// Null unless the lines are that plain, and the last of them is ended. `numeric` is by column.
std::optional<std::vector<CsvColumn>> read_plain_csv(std::string_view text, char separator,
                                                     const std::vector<bool>& numeric);

}  // namespace wp
