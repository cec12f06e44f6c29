#include "book/shapes.hpp"

#include <bit>

#include "book/row_numbers.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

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

Shape shape_of(const PolicyTerms& p, const std::array<std::uint8_t, row_width>& row) {
  const auto [product, with_profits, decreasing, debt_term, premium_term, term, duration, age,
              table, frequency] = row;
  Shape s{0,        debt_term, premium_term, term,
          duration, age,       table,        p.frequency ? frequency : std::uint8_t{1}};
  require(s.duration <= max_age + 1, "a duration is not between 0 and 151 years");
  require(product <= pure_endowment, "a product code is unknown");
  require(s.age <= max_age, "an entry age is above 150");
  require(s.term >= 1 && (s.term == for_life) == (product == whole_life),
          "a term is 0, or does not suit its product");
  require(s.premium_term <= s.term, "a premium term is longer than its term");
  require(s.duration <= s.term, "a duration is past its term");
  require(s.frequency == 1 || s.frequency == 2 || s.frequency == 4 || s.frequency == 12,
          "a frequency is not 1, 2, 4 or 12");

  constexpr int by_product[] = {pays_on_death | pays_on_survival | pays_on_surrender,
                                pays_on_death | pays_on_surrender, pays_on_death,
                                pays_on_survival | pays_on_surrender};
  s.features = by_product[product] |
               ((p.with_profits ? with_profits : product != term_assurance) ? shares_profits : 0) |
               (decreasing ? debt_decreases : 0);
  if (s.premium_term == 1 && s.frequency == 1 && s.term > 1) s.frequency = single_premium;
  return s;
}

}  // namespace

Shapes find_shapes(const PolicyTerms& p, Buffer<std::int32_t>& index) {
  Shapes shapes;
  Buffer<std::uint8_t> rounded;
  if (!p.whole_duration) rounded = whole_years(p, shapes.fractional);
  const std::uint8_t* const years = p.whole_duration ? p.whole_duration : rounded.data();
  DistinctRows rows = number_rows({p.product, p.with_profits, p.debt_decreasing, p.debt_term,
                                   p.premium_term, p.term, years, p.age, p.table, p.frequency},
                                  index);

  std::vector<Shape> found(rows.numbers);
  std::vector<std::uint64_t> sort_keys(rows.numbers);
  for (std::size_t k = 0; k < rows.used.size(); ++k) {
    const Shape s = found[rows.used[k]] = shape_of(p, rows.values[k]);
    // Few policies are new, so their cells keep out of the cache lines of the rest.
    const std::uint64_t kind = 2 * s.frequency + (s.duration == 0);
    sort_keys[rows.used[k]] =
        kind << 32 | std::uint64_t(s.unexpired()) << 24 | s.table << 16 | s.age << 8 | s.duration;
  }
  rank(rows.used, sort_keys, index);
  shapes.distinct.reserve(rows.used.size());
  for (const std::int32_t id : rows.used) shapes.distinct.push_back(found[id]);
  return shapes;
}

}  // namespace wp
