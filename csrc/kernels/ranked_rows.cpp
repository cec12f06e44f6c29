#include "kernels/chunks.hpp"

namespace wp::WP_ISA {
namespace {

// Raises the band's ceilings to the most that a chunk's funds come to.
template <class Step>
WP_INLINE void raise(const RankedRows& table, int place, int ceiling, double opening, Step step) {
  const double* rows = chunk_at(table, place);
  Vec fund[chunk_vectors];
  for_chunk([&](int v) WP_LAMBDA { fund[v] = splat(opening); });
  for (int j = 0; j < table.steps; ++j, rows += table.per_step(chunk)) {
    Vec top{};
    for_chunk([&](int v) WP_LAMBDA {
      const auto row = [&](int which) WP_LAMBDA { return load(rows + which * chunk + v * lanes); };
      top = max(top, fund[v] = step(fund[v], j, row));
    });
    float& most = table.of_bands(j, ceiling)[place / band];
    most = max(most, float(largest(top) * (1 + ceiling_margin)));
  }
}

}  // namespace

void rank_row(const RankedRows& table, int step, int row, const double* given) {
  for (int place = 0; place < table.width; place += chunk) {
    double* const to = chunk_at(table, place) + step * table.per_step(chunk) + row * chunk;
    const std::int32_t* const from = table.order + place;
    for_chunk([&](int v)
                  WP_LAMBDA { store(to + v * lanes, gather(given, load(from + v * lanes))); });
  }
}

void sum_up_rows(const RankedRows& table) {
  __builtin_memset(table.by_band, 0,
                   (table.of_bands(table.steps, 0) - table.by_band) * sizeof(float));
  for (int place = 0; place < table.width; place += chunk) {
    for (int j = 0; j < table.steps; ++j) {
      double* const deflator = chunk_at(table, place) + j * table.per_step(chunk);
      Vec total{};
      for_chunk([&](int v) WP_LAMBDA { total += load(deflator + v * lanes); });
      store(deflator + table.rows * chunk, total);
    }
    raise(table, place, held_ceiling, 1,
          [](Vec fund, int, auto row) WP_LAMBDA { return fund * row(growth_row); });
    raise(table, place, paid_ceiling, 0, [&](Vec fund, int j, auto row) WP_LAMBDA {
      return (fund + (j ? table.weights[j] : 0)) * row(growth_row);
    });
    for (int own = growth_row + 1; own < table.rows; ++own) {
      raise(table, place, own + 1, 0, [&](Vec fund, int j, auto row) WP_LAMBDA {
        return fund * row(growth_row) + table.weights[j] * row(own);
      });
    }
  }
  for (int j = 0; j < table.steps; ++j) {
    const float* const most = table.of_bands(j, held_ceiling);
    for (int k = 0; k < table.width / band; ++k) {
      table.of_bands(j, per_held)[k] =
          float(min(table.weights[j + 1] / max<double>(most[k], 1e-30), 1e30));
    }
  }
}

}  // namespace wp::WP_ISA
