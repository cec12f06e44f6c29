#include "text/plain_csv.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstring>
#include <limits>

#include "kernels/decimals.hpp"

namespace wp {
namespace {

// For a finite number that starts with a digit, or with a minus sign and a digit.
bool read_number([[maybe_unused]] std::string_view field, [[maybe_unused]] double& number) {
#ifdef __cpp_lib_to_chars
  const char *const end = field.data() + field.size(),
                    lead = field[field.size() > 1 && field[0] == '-'];
  const auto [stop, error] = std::from_chars(field.data(), end, number);
  return lead >= '0' && lead <= '9' && error == std::errc{} && stop == end;
#else
  return false;
#endif
}

// A few lines, whose fields are found first and then read a column at a time. The lengths of fields
// cannot be foreseen, so neither step branches on them.
class Lines {
 public:
  static constexpr std::size_t most = 64;  // one word of a column's `present`

  Lines(std::size_t width, char separator) : width_(width), separator_(separator) {}

  // Takes the next `count` lines from the text. False unless they are plain and full.
  bool take(std::string_view& text, std::size_t count) {
    bytes_.assign(margin, '\0');
    for (rows_ = 0; rows_ < count; ++rows_) {
      const std::string_view line = text.substr(0, text.find('\n'));
      bytes_.append(line.data(), line.size() - line.ends_with('\r')).push_back('\n');
      text.remove_prefix(line.size() + 1);
    }
    bytes_.append(margin, '\0');
    if (bytes_.find('"') != text.npos || bytes_.find('\r') != text.npos) return false;
    if (find_fields() != count * width_) return false;
    for (std::size_t row = 1; row <= count; ++row) {
      if (bytes_[starts_[row * width_] - 1] != '\n') return false;
    }
    return true;
  }

  bool read_numbers(std::size_t place, double* numbers, std::uint64_t& present) const {
    constexpr std::uint64_t zeros = 0x0101010101010101 * '0';
    static constexpr std::uint64_t all = ~std::uint64_t{},
                                   last[] = {0,         all << 56, all << 48, all << 40, all << 32,
                                             all << 24, all << 16, all << 8,  all,       0};
    std::uint64_t words[most], too_long = 0;
    present = for_fields(place, [&](std::size_t row, std::string_view field) {
      std::uint64_t word;
      std::memcpy(&word, field.data() + field.size() - sizeof word, sizeof word);
      words[row] = ((word ^ zeros) & last[std::min<std::size_t>(field.size(), 9)]) ^ zeros;
      too_long |= std::uint64_t{field.size() > sizeof word} << row;
    });
    std::uint64_t left = WP_DISPATCH(read_decimals)(words, rows_, numbers) ? too_long : present;
    for (; left; left &= left - 1) {
      const int row = std::countr_zero(left);
      if (!read_number(field_at(row, place), numbers[row])) return false;
    }
    return true;
  }

  void read_texts(std::size_t place, TextView* views, std::string& long_texts,
                  std::uint64_t& present) const {
    present = for_fields(place, [&](std::size_t row, std::string_view field) {
      const auto size = static_cast<std::uint32_t>(field.size());
      typedef std::uint32_t Words __attribute__((vector_size(16)));
      typedef signed char Bytes __attribute__((vector_size(16)));
      constexpr Bytes places = {12, 12, 12, 12, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
      Bytes held;
      std::memcpy(&held, field.data() - sizeof size, sizeof held);
      held &= places < static_cast<signed char>(std::min(size, TextView::most_held));
      views[row] = std::bit_cast<TextView>(std::bit_cast<Words>(held) | Words{size});
      if (size > TextView::most_held) {
        views[row].buffer = 0;
        views[row].offset = static_cast<std::uint32_t>(long_texts.size());
        long_texts.append(field);
      }
    });
  }

 private:
  static constexpr std::size_t margin = 64;  // either side of the lines, for reading whole words

  // Returns how many there are.
  std::size_t find_fields() {
    starts_.resize(std::max(starts_.size(), bytes_.size()));
    std::uint32_t* next = starts_.data();
    *next++ = margin;
    const char *const bytes = bytes_.data(), separator = separator_;
    for (std::uint32_t at = margin, end = bytes_.size() - margin; at < end; at += 64) {
      std::array<std::uint8_t, 64> is_end;
      for (std::size_t k = 0; k < 64; ++k) {
        is_end[k] = (bytes[at + k] == separator) | (bytes[at + k] == '\n');
      }
      std::uint64_t ends = 0;  // a bit for each byte
      for (const std::uint64_t eight : std::bit_cast<std::array<std::uint64_t, 8>>(is_end)) {
        ends = ends >> 8 | (eight * 0x0102040810204080 & 0xFF00000000000000);
      }
      for (; ends; ends &= ends - 1) *next++ = at + std::countr_zero(ends) + 1;
    }
    return next - starts_.data() - 1;
  }

  std::string_view field_at(std::size_t row, std::size_t place) const {
    const std::uint32_t* const start = &starts_[row * width_ + place];
    return {bytes_.data() + start[0], start[1] - start[0] - 1};
  }

  // Calls visit(row, field) down a column. Returns a bit for each field that is not empty.
  template <class Visit>
  std::uint64_t for_fields(std::size_t place, Visit visit) const {
    const char* const bytes = bytes_.data();
    const std::uint32_t* start = &starts_[place];
    std::uint64_t filled = 0;
    for (std::size_t row = 0, rows = rows_, width = width_; row < rows; ++row, start += width) {
      const std::string_view field(bytes + start[0], start[1] - start[0] - 1);
      visit(row, field);
      filled |= std::uint64_t{!field.empty()} << row;
    }
    return filled;
  }

  std::size_t width_, rows_ = 0;
  char separator_;
  std::string bytes_;
  std::vector<std::uint32_t> starts_;  // of each field in the bytes, and of what follows the last
};

}  // namespace

std::optional<std::vector<CsvColumn>> read_plain_csv(std::string_view text, char separator,
                                                     const std::vector<bool>& numeric) {
  const bool is_usual = std::string_view(",;\t|").find(separator) != text.npos;
  if (std::endian::native != std::endian::little || !is_usual || numeric.empty() ||
      text.size() > std::numeric_limits<std::int32_t>::max() || !text.ends_with('\n')) {
    return {};
  }
  std::size_t rows = 0;
  for (std::size_t at = 0; at < text.size(); at = text.find('\n', at) + 1) ++rows;
  if (rows * numeric.size() > text.size()) return {};

  std::vector<CsvColumn> columns;
  for (const bool is_numeric : numeric) {
    columns.push_back({is_numeric, rows, rows, Buffer<std::uint64_t>(rows / Lines::most + 1),
                       Buffer<double>(is_numeric * rows), Buffer<TextView>(!is_numeric * rows)});
  }
  Lines lines(columns.size(), separator);
  for (std::size_t row = 0; row < rows; row += Lines::most) {
    if (!lines.take(text, std::min(Lines::most, rows - row))) return {};
    for (std::size_t place = 0; place < columns.size(); ++place) {
      CsvColumn& column = columns[place];
      std::uint64_t& present = column.present[row / Lines::most];
      if (!column.numeric) {
        lines.read_texts(place, &column.views[row], column.long_texts, present);
      } else if (!lines.read_numbers(place, &column.numbers[row], present)) {
        return {};
      }
      column.missing -= std::popcount(present);
    }
  }
  return columns;
}

}  // namespace wp
