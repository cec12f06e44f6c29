#include "book/cells.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>

#include "book/interner.hpp"
#include "book/row_numbers.hpp"
#include "runtime/counting_sort.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

struct Entry {
  std::int32_t policy, shape, fraction;
};

// Splits shapes by the fraction of the year, and renumbers `index`. Returns each cell's shape.
std::vector<std::int32_t> split_by_fraction(const PolicyTerms& p, const std::vector<Shape>& shapes,
                                            Buffer<std::int32_t>& index,
                                            std::vector<double>& fractions) {
  Interner seen;
  Buffer<std::int32_t> ids(p.count);
  for (std::size_t i = 0; i < p.count; ++i) {
    const Shape& s = shapes[index[i]];
    double part = p.duration[i] - s.duration;
    if (!(part > anniversary_tolerance)) part = 0;
    require(part < 1 && (part == 0 || s.duration < s.term), "a duration is past its term");
    // The last bits of the fraction depend on the whole years beside it; drop them.
    part = (part + 256) - 256;
    ids[i] = seen(std::bit_cast<std::uint64_t>(part));
  }
  std::vector<std::int32_t> order(seen.keys().size());
  std::iota(order.begin(), order.end(), 0);
  rank(order, seen.keys(), ids);

  const Buffer<Entry> by_shape = counting_sort(
      shapes.size(), p.count,
      [&](std::size_t i) { return Entry{static_cast<std::int32_t>(i), index[i], ids[i]}; },
      [](const Entry& e) { return e.shape; });
  const Buffer<Entry> sorted = counting_sort(
      5 * order.size(), p.count, [&](std::size_t i) { return by_shape[i]; },
      [&](const Entry& e) {
        const unsigned frequency = shapes[e.shape].frequency;
        return std::bit_width(frequency) * order.size() + e.fraction;
      });

  std::vector<std::int32_t> shape_of;
  for (std::size_t i = 0; i < p.count; ++i) {
    const Entry& e = sorted[i];
    if (i == 0 || e.shape != sorted[i - 1].shape || e.fraction != sorted[i - 1].fraction) {
      shape_of.push_back(e.shape);
      fractions.push_back(std::bit_cast<double>(seen.keys()[order[e.fraction]]));
    }
    index[e.policy] = static_cast<std::int32_t>(shape_of.size() - 1);
  }
  return shape_of;
}

// Numbers the distinct lives, or cohorts, and returns each shape's.
std::vector<std::int32_t> find_lives(const std::vector<Shape>& shapes, bool by_cohort,
                                     std::vector<Life>& lives) {
  // For each table that is used, the number of each age and duration; -1 until one is seen.
  std::vector<std::int32_t> known[256], ids;
  const int durations = by_cohort ? row_length : 1;
  ids.reserve(shapes.size());
  for (const Shape& s : shapes) {
    const int duration = by_cohort ? s.duration : 0;
    if (known[s.table].empty()) known[s.table].assign((max_age + 1) * durations, -1);
    std::int32_t& id = known[s.table][s.age * durations + duration];
    if (id < 0) {
      id = static_cast<std::int32_t>(lives.size());
      lives.push_back({s.table, s.age, duration, 0});
    }
    lives[id].years_used = std::max(lives[id].years_used, s.duration + (s.duration < s.term));
    ids.push_back(id);
  }
  return ids;
}

}  // namespace

Cells::Cells(const PolicyTerms& policies) : index(policies.count) {
  require(policies.count < std::numeric_limits<std::int32_t>::max() - max_lanes,
          "a book holds at most 2,147,483,638 rows");
  const auto [shapes, fractional] = find_shapes(policies, index);
  shape_count = shapes.size();
  shape.resize(shape_count);
  if (fractional) {
    shape = split_by_fraction(policies, shapes, index, fraction);
  } else {
    std::iota(shape.begin(), shape.end(), 0);
    fraction.assign(shapes.size(), 0);
  }

  const std::vector<std::int32_t> life_of = find_lives(shapes, false, lives);
  const std::vector<std::int32_t> cohort_of = find_lives(shapes, true, cohorts);
  for (auto* column : {&life, &cohort, &duration, &term, &premium_term, &debt_term, &features}) {
    column->resize(size() + max_lanes);
  }
  frequency.resize(size());
  for (std::size_t c = 0; c < size(); ++c) {
    const Shape& s = shapes[shape[c]];
    life[c] = life_of[shape[c]];
    cohort[c] = cohort_of[shape[c]];
    duration[c] = s.duration;
    term[c] = s.term;
    premium_term[c] = s.premium_term;
    debt_term[c] = s.debt_term;
    features[c] = s.features;
    frequency[c] = s.frequency;
    has_debts |= s.debt_term > 0;
  }
}

Cells::~Cells() = default;

Buffer<std::int32_t> Cells::policies_in_order() const {
  return counting_sort(
      size(), index.size(), [](std::size_t i) { return static_cast<std::int32_t>(i); },
      [&](std::int32_t i) { return index[i]; });
}

CellColumns Cells::columns(std::size_t first, bool by_cohort) const {
  return {&(by_cohort ? cohort : life)[first],
          &duration[first],
          &term[first],
          &premium_term[first],
          &debt_term[first],
          &features[first]};
}

}  // namespace wp
