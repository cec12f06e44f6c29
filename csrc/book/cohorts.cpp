#include "book/cohorts.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "book/interner.hpp"
#include "book/numbering.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

// The stretches of a policy year that lie between instalments, and between the dates that are
// `offset` after them.
class Intervals {
 public:
  Intervals(int frequency, double offset)
      : frequency_(frequency), shift_(std::fmod(offset * frequency, 1)) {}

  // The interval of that fraction; -1 if it is on a boundary.
  int of(double fraction) const {
    const double time = fraction * frequency_, slack = 2 * due_tolerance * frequency_;
    const int whole = static_cast<int>(time);
    const double rest = time - whole;
    if (std::min({rest, 1 - rest, std::abs(rest - shift_)}) < slack) return -1;
    return 2 * whole + (rest > shift_);
  }

  Cohort cohort(std::int32_t cell, int interval) const {
    const double from = interval % 2 ? shift_ : 0, to = interval % 2 ? 1 : shift_;
    return {cell, (interval / 2 + (from + to) / 2) / frequency_, (to - from) / 2 / frequency_};
  }

 private:
  int frequency_;
  double shift_;
};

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
  std::vector<Intervals> by_frequency;
  for (int n = 0; n <= 12; ++n) by_frequency.emplace_back(std::max(n, 1), year_end);

  // A key is a cell and a slot: an interval, the anniversary, or another date, whose number is then
  // in its upper bits.
  constexpr int slots = 32, anniversary = 30, dated = 31, date_shift = 36;
  Interner dates, seen(merged.size() * slots <= 4 * index.size() ? merged.size() * slots : 0);
  for (std::size_t i = 0; i < index.size(); ++i) {
    const Rule rule = rules[book.index[i]];
    const double fraction = book.fraction(i);
    if (rule.pooling == Pooling::none ||
        (rule.pooling == Pooling::anniversaries_only && fraction > 0)) {
      index[i] = left_out;
      ++left_out_count;
      continue;
    }
    std::int64_t slot = fraction == 0 ? anniversary : -1;
    if (slot < 0 && rule.pooling == Pooling::by_instalment)
      slot = by_frequency[rule.frequency].of(fraction);
    if (slot < 0)
      slot = std::int64_t{dates(std::bit_cast<std::uint64_t>(fraction)) + 1} << date_shift | dated;
    index[i] = seen(std::uint64_t(rule.cell) * slots | slot);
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
    if (slot < anniversary) {
      cohorts.push_back(by_frequency[frequency_of(cell)].cohort(cell, slot));
      pooled = true;
    } else {
      cohorts.push_back({cell, date ? std::bit_cast<double>(dates.keys()[date - 1]) : 0, 0});
    }
  }
  for (std::size_t i = 0; i < index.size(); ++i) index[i] = place[index[i] + 1];
}

}  // namespace wp
