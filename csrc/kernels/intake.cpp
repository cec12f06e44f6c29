#include "kernels/intake.hpp"

#include "kernels/fraction.hpp"
#include "kernels/uncached.hpp"

namespace wp::WP_ISA {

// Values to a cache line, and how far ahead they are asked for.
constexpr std::size_t line = 8, ahead = 768;

bool copy_amounts(const double* from, std::size_t count, double low, double high, double* to) {
  Mask bad{};
  std::size_t i = 0;
  const auto checked = [&](Vec values) {
    bad |= ~((values >= low) & (values <= high));
    return values;
  };
  for (; i < count && !starts_line(to + i); ++i) to[i] = checked(splat(from[i]))[0];
  with_stores(count, true, [&](auto put) WP_LAMBDA {
    for (; i + lanes <= count; i += lanes)
      __builtin_prefetch(from + i + ahead), put(to + i, checked(load(from + i)));
  });
  for (; i < count; ++i) to[i] = checked(splat(from[i]))[0];
  return !any(bad);
}

bool all_between(const double* values, std::size_t count, double low, double high) {
  Mask bad{};
  const auto check = [&](Vec some) WP_LAMBDA { bad |= ~((some >= low) & (some <= high)); };
  std::size_t i = 0;
  for (; i + lanes <= count; i += lanes) check(load(values + i));
  for (; i < count; ++i) check(splat(values[i]));
  return !any(bad);
}

// The compiler vectorises this loop. Negative values have high bits, and so are out of bounds.
bool copy_years(const std::int64_t* __restrict from, std::size_t count, std::uint8_t high,
                std::uint8_t* __restrict to) {
  std::uint64_t bits = 0;
  std::uint8_t most = 0;
  const auto copy = [&](std::size_t first, std::size_t end) {
    for (std::size_t i = first; i < end; ++i) {
      bits |= static_cast<std::uint64_t>(from[i]);
      most = max(most, to[i] = static_cast<std::uint8_t>(from[i]));
    }
  };
  std::size_t done = 0;
  for (; done + 2 * ahead <= count; done += ahead) {
    for (std::size_t i = 0; i < ahead; i += line) __builtin_prefetch(from + done + ahead + i);
    copy(done, done + ahead);
  }
  copy(done, count);
  return bits < 256 && most <= high;
}

bool any_above(const double* values, const std::uint8_t* years, std::size_t count) {
  Mask above{};
  std::size_t i = 0;
  for (; i + lanes <= count; i += lanes) {
    __builtin_prefetch(values + i + ahead);
    Ints own;
    for (int k = 0; k < lanes; ++k) own[k] = years[i + k];
    above |= load(values + i) > to_vec(own);
  }
  for (; i < count; ++i) above |= splat(values[i]) > double(years[i]);
  return any(above);
}

void recode(const std::uint8_t* __restrict codes, std::size_t count, const std::uint8_t* table,
            std::uint8_t* __restrict to) {
  std::uint8_t low = 255, high = 0;
  for (std::size_t i = 0; i < count; ++i) low = min(low, codes[i]), high = max(high, codes[i]);
  // Often the codes that occur all mean the same.
  int same = low;
  while (same <= high && table[same] == table[low]) ++same;
  if (same > high) {
    for (std::size_t i = 0; i < count; ++i) to[i] = table[low];
  } else {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count; ++i) to[i] = table[codes[i]];
  }
}

bool whole_years(const double* durations, std::size_t count, std::uint8_t* to,
                 bool& on_anniversaries) {
  typedef std::uint8_t Bytes __attribute__((vector_size(lanes)));
  Mask bad{}, between{};
  const auto take = [&](std::size_t i, int some) WP_LAMBDA {
    __builtin_prefetch(durations + i + ahead);
    const Vec given = load(durations + i, some);
    const Mask sound = (given >= 0) & (given <= max_age + 1);
    const Ints years = __builtin_convertvector(where(sound, given) + anniversary_tolerance, Ints);
    const Bytes bytes = __builtin_convertvector(years, Bytes);
    __builtin_memcpy(to + i, &bytes, some);
    bad |= ~sound;
    between |= given - to_vec(years) > anniversary_tolerance;
  };
  std::size_t i = 0;
  for (; i + lanes <= count; i += lanes) take(i, lanes);
  for (; i < count; ++i) take(i, 1);
  on_anniversaries = !any(between);
  return !any(bad);
}

namespace {

struct Keys {
  Vec anniversary, frequency;
};

// Each record is read as one word.
WP_INLINE Keys keys_of(const CellKeys* keys, const std::int32_t* cells, int some) {
  const Mask both = (Mask)by_lane(
      [&](int i) WP_LAMBDA { return __builtin_bit_cast(double, keys[cells[min(i, some - 1)]]); });
  constexpr bool low_first = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
  const Vec low = whole_number(both & 0xffffffff), high = whole_number(both >> 32);
  return {low_first ? low : high, low_first ? high : low};
}

}  // namespace

void cohort_keys(const double* durations, const std::int32_t* cells, std::size_t count,
                 const CellKeys* keys, double year_end, std::int32_t* to) {
  const auto take = [&](std::size_t i, int some) WP_LAMBDA {
    __builtin_prefetch(durations + i + ahead), __builtin_prefetch(cells + i + ahead),
        __builtin_prefetch(to + i + ahead, 1);
    const auto [anniversary, frequency] = keys_of(keys, cells + i, some);
    const Vec fraction = fraction_of(load(durations + i, some));
    const Vec time = fraction * frequency, rest = time - truncated(time);
    const Vec past = rest - (year_end * frequency - truncated(year_end * frequency));
    const Mask inside = min(min(rest, 1 - rest), max(past, -past)) >= 2 * due_tolerance * frequency;
    const Vec interval = 2 * truncated(time) + where(past > 0, splat(1));
    const Vec between = where(inside & (frequency > 0), anniversary + 1 + interval);
    const Ints key = __builtin_convertvector(fraction == 0 ? anniversary : between, Ints);
    __builtin_memcpy(to + i, &key, some * sizeof *to);
  };
  std::size_t i = 0;
  for (; i + lanes <= count; i += lanes) take(i, lanes);
  for (; i < count; ++i) take(i, 1);
}

}  // namespace wp::WP_ISA
