#include "book/cohorts.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "book/interner.hpp"
#include "book/numbering.hpp"

namespace wp {
namespace {

// The stretches of a policy year that lie between instalments, and between the dates that are
// `offset` after them.
class Intervals {
 public:
  static constexpr int most = 26;

  Intervals(int frequency, double offset)
      : frequency_(frequency), shift_(std::fmod(offset * frequency, 1)) {}

  // The interval of that fraction; -1 if it is on a boundary.
  int of(double fraction) const {
    const double time = fraction * frequency_, slack = 2 * due_tolerance * frequency_;
    const int whole = static_cast<int>(time);
    const double rest = time - whole;
    if (rest < slack || rest > 1 - slack || std::abs(rest - shift_) < slack) return -1;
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

  // A key is a cell, and then an interval or, past those, a date.
  Interner dates, seen;
  for (std::size_t i = 0; i < index.size(); ++i) {
    const Rule rule = rules[book.index[i]];
    const double fraction = book.fraction(i);
    if (rule.pooling == Pooling::none ||
        (rule.pooling == Pooling::anniversaries_only && fraction > 0)) {
      index[i] = left_out;
      ++left_out_count;
      continue;
    }
    int slot = -1;
    if (rule.pooling == Pooling::by_instalment) slot = by_frequency[rule.frequency].of(fraction);
    if (slot < 0) slot = Intervals::most + dates(std::bit_cast<std::uint64_t>(fraction));
    index[i] = seen(std::uint64_t(rule.cell) << 32 | slot);
  }

  std::vector<std::int32_t> place(seen.keys().size() + 1, left_out);
  for (const std::int32_t id : in_order(seen.keys())) {
    const auto cell = static_cast<std::int32_t>(seen.keys()[id] >> 32);
    const auto slot = static_cast<std::int32_t>(seen.keys()[id]);
    place[id + 1] = static_cast<std::int32_t>(cohorts.size());
    if (slot < Intervals::most) {
      cohorts.push_back(by_frequency[frequency_of(cell)].cohort(cell, slot));
      pooled = true;
    } else {
      cohorts.push_back({cell, std::bit_cast<double>(dates.keys()[slot - Intervals::most]), 0});
    }
  }
  for (std::size_t i = 0; i < index.size(); ++i) index[i] = place[index[i] + 1];
}

}  // namespace wp
