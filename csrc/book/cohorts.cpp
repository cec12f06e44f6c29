#include "book/cohorts.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

#include "book/interner.hpp"
#include "book/numbering.hpp"
#include "kernels/intake.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

// The cohort of one of the intervals that CellKeys numbers.
Cohort cohort_in(std::int32_t cell, int interval, int frequency, double year_end) {
  const double shift = year_end * frequency - static_cast<int>(year_end * frequency);
  const double from = interval % 2 ? shift : 0, to = interval % 2 ? 1 : shift;
  return {cell, (interval / 2 + (from + to) / 2) / frequency, (to - from) / 2 / frequency};
}

}  // namespace

Cohorts::Cohorts(const Cells& book)
    : Cohorts(book, MergedCells(book), std::vector(book.size(), Pooling::by_date)) {}

Cohorts::Cohorts(const Cells& book, const MergedCells& merged, const std::vector<Pooling>& pooling,
                 double year_end)
    : index(book.policies()) {
  // The keys of dates that are not pooled come after those of all the cells.
  Buffer<CellKeys> merged_keys(merged.size()), own_keys(book.size());
  std::size_t keys = no_key + 1;
  for (std::size_t cell = 0; cell < merged.size(); ++cell) {
    const Contract& c = merged.contract(cell);
    const bool pools = pooling[cell] == Pooling::by_instalment;
    merged_keys[cell] = {pooling[cell] == Pooling::none ? no_key : static_cast<std::int32_t>(keys),
                         pools ? std::max(c.frequency, c.income_frequency) : 0};
    keys += 1 + 2 * merged_keys[cell].frequency;
  }
  require(keys + index.size() <= std::numeric_limits<std::int32_t>::max(),
          "the book has too many different policies; value it in parts");
  for (std::size_t cell = 0; cell < book.size(); ++cell) {
    own_keys[cell] = merged_keys[merged.place[cell]];
  }

  Interner dates, dated;
  const auto unpooled_key = [&](std::size_t i) -> std::int32_t {
    const std::uint64_t cell = merged.place[book.index[i]];
    if (pooling[cell] == Pooling::none || pooling[cell] == Pooling::anniversaries_only) {
      ++left_out_count;
      return no_key;
    }
    pooled |= pooling[cell] == Pooling::by_instalment;
    const std::uint64_t date = dates(std::bit_cast<std::uint64_t>(book.fraction(i)));
    return static_cast<std::int32_t>(keys) + dated(cell << 32 | date);
  };
  std::int32_t* const key = index.data();
  WP_DISPATCH(cohort_keys)(book.duration, book.index.data(), index.size(), own_keys.data(),
                           year_end, key);
  std::vector<std::uint8_t> taken(keys);
  std::uint8_t* const seen = taken.data();
#pragma GCC unroll 4
  for (const std::int32_t own : std::span(key, index.size())) seen[own] = true;
  for (std::size_t i = 0, count = std::exchange(seen[no_key], false) * index.size(); i < count;
       ++i) {
    if (key[i] == no_key) key[i] = unpooled_key(i);
  }

  std::vector<std::int32_t> place(keys + dated.keys().size(), left_out);
  const auto add = [&](std::size_t cohort_key, const Cohort& cohort) {
    place[cohort_key] = static_cast<std::int32_t>(cohorts.size());
    cohorts.push_back(cohort);
  };
  cohorts.reserve(std::count(taken.begin(), taken.end(), true) + dated.keys().size());
  const std::vector<std::int32_t> by_cell = in_order(dated.keys());
  auto next = by_cell.begin();
  for (std::int32_t cell = 0; std::size_t(cell) < merged.size(); ++cell) {
    const auto [anniversary, frequency] = merged_keys[cell];
    for (int interval = 0; interval < 2 * frequency; ++interval) {
      if (!taken[anniversary + 1 + interval]) continue;
      add(anniversary + 1 + interval, cohort_in(cell, interval, frequency, year_end));
      pooled = true;
    }
    if (taken[anniversary]) add(anniversary, {cell, 0, 0});
    for (; next != by_cell.end() && dated.keys()[*next] >> 32 == std::uint64_t(cell); ++next) {
      const auto date = static_cast<std::uint32_t>(dated.keys()[*next]);
      add(keys + *next, {cell, std::bit_cast<double>(dates.keys()[date]), 0});
    }
  }
#pragma GCC unroll 4
  for (std::int32_t& own : std::span(key, index.size())) own = place[own];
}

}  // namespace wp
