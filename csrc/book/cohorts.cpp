#include "book/cohorts.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "book/interner.hpp"
#include "book/numbering.hpp"
#include "kernels/intake.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

// The cohort of one of the intervals that intervals_of numbers.
Cohort cohort_in(std::int32_t cell, int interval, int frequency, double year_end) {
  const double shift = std::fmod(year_end * frequency, 1);
  const double from = interval % 2 ? shift : 0, to = interval % 2 ? 1 : shift;
  return {cell, (interval / 2 + (from + to) / 2) / frequency, (to - from) / 2 / frequency};
}

}  // namespace

Cohorts::Cohorts(const Cells& book)
    : Cohorts(book, MergedCells(book), std::vector(book.size(), Pooling::by_date)) {}

Cohorts::Cohorts(const Cells& book, const MergedCells& merged, const std::vector<Pooling>& pooling,
                 double year_end)
    : index(book.policies()) {
  struct Rule {
    std::int32_t cell;
    Pooling pooling;
    std::uint8_t frequency;
  };
  const auto frequency_of = [&](std::int32_t cell) {
    const Contract& c = merged.contract(cell);
    return std::max(c.frequency, c.income_frequency);
  };
  std::vector<Rule> rules;
  for (const std::int32_t cell : merged.place) {
    rules.push_back({cell, pooling[cell], frequency_of(cell)});
  }

  // A key is a cell and a slot: an interval, the anniversary, or another date, whose number is then
  // in its upper bits.
  constexpr int slots = 32, date_shift = 36;
  constexpr std::size_t chunk = 512;
  Interner dates, seen(merged.size() * slots <= 4 * index.size() ? merged.size() * slots : 0);
  for (std::size_t first = 0; first < index.size(); first += chunk) {
    const std::size_t count = std::min(chunk, index.size() - first);
    Rule own[chunk];
    std::int32_t frequency[chunk], interval[chunk];
    for (std::size_t k = 0; k < count; ++k) own[k] = rules[book.index[first + k]];
    for (std::size_t k = 0; k < count; ++k) frequency[k] = own[k].frequency;
    WP_DISPATCH(intervals_of)(book.duration + first, frequency, count, year_end, interval);
    for (std::size_t k = 0, i = first; k < count; ++k, ++i) {
      std::uint64_t slot = interval[k];
      if (own[k].pooling != Pooling::by_instalment || slot == on_instalment) [[unlikely]] {
        if (own[k].pooling == Pooling::none ||
            (own[k].pooling == Pooling::anniversaries_only && slot != on_anniversary)) {
          index[i] = left_out;
          ++left_out_count;
          continue;
        }
        if (slot != on_anniversary) {
          const std::uint64_t date = dates(std::bit_cast<std::uint64_t>(book.fraction(i))) + 1;
          slot = date << date_shift | on_instalment;
          pooled |= own[k].pooling == Pooling::by_instalment;
        }
      }
      index[i] = seen(std::uint64_t(own[k].cell) * slots | slot);
    }
  }
  require(dates.keys().size() < 1 << 27,
          "the book has too many different durations; round them to days");

  std::vector<std::uint64_t> cell_first;
  for (const std::uint64_t key : seen.keys()) cell_first.push_back(std::rotr(key, date_shift));
  std::vector<std::int32_t> place(seen.keys().size() + 1, left_out);
  for (const std::int32_t id : in_order(cell_first)) {
    const std::uint64_t key = seen.keys()[id], date = key >> date_shift;
    const auto cell = static_cast<std::int32_t>((key - (date << date_shift)) / slots);
    const int slot = key % slots;
    place[id + 1] = static_cast<std::int32_t>(cohorts.size());
    if (slot < on_anniversary) {
      cohorts.push_back(cohort_in(cell, slot, frequency_of(cell), year_end));
      pooled = true;
    } else {
      cohorts.push_back({cell, date ? std::bit_cast<double>(dates.keys()[date - 1]) : 0, 0});
    }
  }
  for (std::size_t i = 0; i < index.size(); ++i) index[i] = place[index[i] + 1];
}

}  // namespace wp
