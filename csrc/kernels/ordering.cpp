#include "kernels/ordering.hpp"

#include "kernels/transpose.hpp"
#include "kernels/uncached.hpp"

namespace wp::WP_ISA {
namespace {

// Calls take(row, how many) for each vector of rows, having asked for the figures of later ones.
template <class Figure, class Take>
WP_INLINE void for_slots(const Figure* figures, const std::int32_t* slots, std::size_t rows,
                         Take take) {
  constexpr std::size_t ahead = 256;
  std::size_t row = 0;
  for (std::size_t k = 0; k < min(ahead, rows); ++k) __builtin_prefetch(figures + slots[k]);
  for (; row + ahead + lanes <= rows; row += lanes) {
#pragma GCC unroll 8
    for (int i = 0; i < lanes; ++i) __builtin_prefetch(figures + slots[row + ahead + i]);
    take(row, lanes);
  }
  for (; row < rows; row += lanes) take(row, int(min<std::size_t>(lanes, rows - row)));
}

template <int fours>
WP_INLINE void add_rows(const std::int32_t* groups, const double* const* columns, int width,
                        std::size_t rows, double* totals) {
  constexpr std::size_t ahead = 128;
  const double* own[4 * fours];
  for (int k = 0; k < 4 * fours; ++k) own[k] = columns[min(k, width - 1)];
  const auto add = [&](std::size_t row, int count) WP_LAMBDA {
    const auto of = [&](int k) WP_LAMBDA {
      return __builtin_prefetch(own[k] + row + ahead), load(own[k] + row, count);
    };
    double by_row[fours][4 * lanes];
#pragma GCC unroll 2
    for (int k = 0; k < fours; ++k)
      store_rows({of(4 * k), of(4 * k + 1), of(4 * k + 2), of(4 * k + 3)}, by_row[k]);
#pragma GCC unroll 8
    for (int i = 0; i < count; ++i) {
      double* const total = totals + std::size_t(groups[row + i]) * summed_together;
#pragma GCC unroll 8
      for (int k = 0; k < 4 * fours; k += piece_length) {
        const Piece sum = load_piece(total + k) + load_piece(by_row[k / 4] + 4 * i + k % 4);
        __builtin_memcpy(total + k, &sum, sizeof sum);
      }
    }
  };
  std::size_t row = 0;
  for (; row + lanes <= rows; row += lanes) add(row, lanes);
  if (row < rows) add(row, int(rows - row));
}

}  // namespace

bool all_below(const std::int32_t* numbers, std::size_t count, std::size_t limit) {
  std::uint32_t most = 0;
  for (std::size_t i = 0; i < count; ++i) most = max(most, std::uint32_t(numbers[i]));
  return count == 0 || most < min<std::size_t>(limit, 1u << 31);
}

bool gather_values(const double* values, const std::int32_t* slots, std::size_t rows, double* out) {
  Vec fault{};
  for_slots(values, slots, rows, [&](std::size_t row, int count) WP_LAMBDA {
    const Vec v = by_lane([&](int i) WP_LAMBDA { return values[slots[row + min(i, count - 1)]]; });
    __builtin_prefetch(out + row + 256, 1);
    store(out + row, v, count), fault += v * 0;
  });
  return sum(fault) == 0;
}

void gather_records(const Record* records, const std::int32_t* slots, std::size_t rows, double* out,
                    std::size_t length) {
  with_stores(length, starts_line(out) && starts_line(out + length), [&](auto put) WP_LAMBDA {
    for_slots(records, slots, rows, [&](std::size_t row, int count) WP_LAMBDA {
      const Four v = transposed([&](int i, int first) WP_LAMBDA {
        return load_piece(records[slots[row + min(i, count - 1)]].of + first);
      });
      const auto write = [&](int column, Vec values) WP_LAMBDA {
        double* const to = out + column * length + row;
        count == lanes ? put(to, values) : store(to, values, count);
      };
      write(0, v.a), write(1, v.b), write(2, v.c), write(3, v.d);
    });
  });
}

void add_by_group(const std::int32_t* groups, const double* const* columns, int width,
                  std::size_t rows, double* totals) {
  width > 4 ? add_rows<2>(groups, columns, width, rows, totals)
            : add_rows<1>(groups, columns, width, rows, totals);
}

}  // namespace wp::WP_ISA
