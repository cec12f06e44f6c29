#include "book/cells.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>
#include <utility>

#include "book/interner.hpp"
#include "book/row_numbers.hpp"
#include "runtime/counting_sort.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

// All that policies of a cell share, but for the fraction of the year.
struct Shape {
  std::uint8_t flags, debt_term, premium_term, term, duration, age, table, frequency;

  int product() const { return flags & 3; }
  int unexpired() const { return std::max(0, std::min<int>(term, max_age + 1 - age) - duration); }
};

constexpr int with_profits_flag = 4, decreasing_flag = 8;

// A duration this near an anniversary is on it: sums of twelfths miss by rounding.
constexpr double anniversary_tolerance = 1e-12;

void check(const Shape& s) {
  require(s.age <= max_age, "an entry age is above 150");
  require(s.term >= 1 && (s.term == for_life) == (s.product() == whole_life),
          "a term is 0, or does not suit its product");
  require(s.premium_term <= s.term, "a premium term is longer than its term");
  require(s.duration <= s.term, "a duration is past its term");
  require(s.frequency == 1 || s.frequency == 2 || s.frequency == 4 || s.frequency == 12,
          "a frequency is not 1, 2, 4 or 12");
}

int frequency_of(const Shape& s) {
  return s.premium_term == 1 && s.frequency == 1 && s.term > 1 ? single_premium : s.frequency;
}

std::int32_t features_of(const Shape& s) {
  constexpr std::int32_t by_product[] = {pays_on_death | pays_on_survival | pays_on_surrender,
                                         pays_on_death | pays_on_surrender, pays_on_death,
                                         pays_on_survival | pays_on_surrender};
  return by_product[s.product()] | (s.flags & with_profits_flag ? shares_profits : 0) |
         (s.flags & decreasing_flag ? debt_decreases : 0);
}

// Replaces each id by its place in the order of `sort_keys`. Returns the ids in that order.
std::vector<std::int32_t> rank(Buffer<std::int32_t>& ids,
                               const std::vector<std::uint64_t>& sort_keys) {
  // A radix sort, over the bytes in which some keys differ.
  std::vector<std::int32_t> order(sort_keys.size()), place(sort_keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::uint64_t varying = 0;
  for (const std::uint64_t key : sort_keys) varying |= key ^ sort_keys[0];
  for (int shift = 0; shift < 64; shift += 8) {
    if ((varying >> shift & 255) == 0) continue;
    const Buffer<std::int32_t> sorted = counting_sort(
        256, order.size(), [&](std::size_t k) { return order[k]; },
        [&](std::int32_t id) { return sort_keys[id] >> shift & 255; });
    std::copy_n(sorted.data(), order.size(), order.begin());
  }
  for (std::size_t k = 0; k < order.size(); ++k) place[order[k]] = static_cast<std::int32_t>(k);
  for (std::size_t i = 0; i < ids.size(); ++i) ids[i] = place[ids[i]];
  return order;
}

struct Entry {
  std::int32_t policy, shape, fraction;
};

// Each policy's completed years. Sets `fractional` if any is between anniversaries.
Buffer<std::uint8_t> whole_years(const PolicyTerms& p, bool& fractional) {
  Buffer<std::uint8_t> years(p.count);
  const double* const __restrict exact = p.duration;
  std::uint8_t* const __restrict out = years.data();
  // Whole durations are the common case, and this loop for them vectorises.
  std::uint64_t highest = 0, changed = 0;
  for (std::size_t i = 0, n = p.count; i < n; ++i) {
    const double rounded = exact[i] + 0x1p52;
    const auto bits = std::bit_cast<std::uint64_t>(rounded);
    out[i] = static_cast<std::uint8_t>(bits);
    highest |= bits ^ std::bit_cast<std::uint64_t>(0x1p52);
    changed |=
        std::bit_cast<std::uint64_t>(rounded - 0x1p52) ^ std::bit_cast<std::uint64_t>(exact[i]);
  }
  if (changed == 0 && highest < 128) return years;
  for (std::size_t i = 0; i < p.count; ++i) {
    const double time = exact[i];
    require(within(time, 0, max_age + 1), "a duration is not between 0 and 151 years");
    out[i] = static_cast<std::uint8_t>(time + anniversary_tolerance);
    fractional |= time - out[i] > anniversary_tolerance;
  }
  return years;
}

// Numbers each policy's shape in `index`, and returns the shapes in cell order.
std::vector<Shape> find_shapes(const PolicyTerms& p, Buffer<std::int32_t>& index,
                               bool& fractional) {
  const Buffer<std::uint8_t> years = whole_years(p, fractional);
  const std::vector<std::int32_t> examples =
      number_rows({p.product, p.with_profits, p.debt_decreasing, p.debt_term, p.premium_term,
                   p.term, years.data(), p.age, p.table, p.frequency},
                  p.count, index.data());
  std::vector<Shape> found;
  found.reserve(examples.size());
  for (const std::int32_t i : examples) {
    require(p.product[i] <= pure_endowment, "a product code is unknown");
    const int flags = p.product[i] | (p.with_profits[i] ? with_profits_flag : 0) |
                      (p.debt_decreasing[i] ? decreasing_flag : 0);
    found.push_back({static_cast<std::uint8_t>(flags), p.debt_term[i], p.premium_term[i], p.term[i],
                     years[i], p.age[i], p.table[i], p.frequency[i]});
  }
  std::vector<std::uint64_t> sort_keys;
  for (const Shape& s : found) {
    check(s);
    sort_keys.push_back(std::uint64_t(frequency_of(s)) << 32 | std::uint64_t(s.unexpired()) << 24 |
                        s.table << 16 | s.age << 8 | s.duration);
  }
  std::vector<Shape> shapes;
  for (const std::int32_t id : rank(index, sort_keys)) shapes.push_back(found[id]);
  return shapes;
}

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
  const std::vector<std::int32_t> order = rank(ids, seen.keys());

  const Buffer<Entry> by_shape = counting_sort(
      shapes.size(), p.count,
      [&](std::size_t i) { return Entry{static_cast<std::int32_t>(i), index[i], ids[i]}; },
      [](const Entry& e) { return e.shape; });
  const Buffer<Entry> sorted = counting_sort(
      5 * order.size(), p.count, [&](std::size_t i) { return by_shape[i]; },
      [&](const Entry& e) {
        const unsigned frequency = frequency_of(shapes[e.shape]);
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
  Interner seen;
  std::vector<std::int32_t> ids;
  for (const Shape& s : shapes) {
    const int duration = by_cohort ? s.duration : 0;
    const std::size_t id = seen(s.table << 16 | s.age << 8 | duration);
    if (id == lives.size()) lives.push_back({s.table, s.age, duration, 0});
    lives[id].years_used = std::max(lives[id].years_used, s.duration + (s.duration < s.term));
    ids.push_back(static_cast<std::int32_t>(id));
  }
  return ids;
}

}  // namespace

Cells::Cells(const PolicyTerms& policies) : index(policies.count) {
  require(policies.count < std::numeric_limits<std::int32_t>::max() - max_lanes,
          "a book holds at most 2,147,483,638 rows");
  bool fractional = false;
  const std::vector<Shape> shapes = find_shapes(policies, index, fractional);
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
    features[c] = features_of(s);
    frequency[c] = static_cast<std::uint8_t>(frequency_of(s));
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
