#include "kernels/chunks.hpp"

namespace wp::WP_ISA {
namespace {

// Raises the group's ceilings to the most that a chunk's funds come to.
template <class Step>
WP_INLINE void raise(const RankedRows& table, int place, int ceiling, double opening, Step step) {
  const double* rows = chunk_at(table, place);
  Vec fund[chunk_vectors];
  for_chunk([&](int v) WP_LAMBDA { fund[v] = splat(opening); });
  for (int j = 0; j < table.steps; ++j, rows += table.rows * chunk) {
    double& most = table.of_groups(j, ceiling)[place / ranked_group];
    Vec top = splat(most);
    for_chunk([&](int v) WP_LAMBDA {
      const auto row = [&](int which) WP_LAMBDA { return load(rows + which * chunk + v * lanes); };
      top = max(top, fund[v] = step(fund[v], j, row));
    });
    most = largest(top);
  }
}

}  // namespace

void rank_row(const RankedRows& table, int step, int row, const double* given) {
  for (int place = 0; place < table.groups * ranked_group; place += chunk) {
    double* const to = chunk_at(table, place) + (step * table.rows + row) * chunk;
    const std::int32_t* const from = table.order + place;
    for_chunk([&](int v) WP_LAMBDA {
      store(to + v * lanes, by_lane([&](int i) WP_LAMBDA { return given[from[v * lanes + i]]; }));
    });
  }
}

void sum_up_groups(const RankedRows& table) {
  __builtin_memset(table.by_group, 0,
                   (table.of_groups(table.steps, 0) - table.by_group) * sizeof(double));
  for (int place = 0; place < table.groups * ranked_group; place += chunk) {
    for (int j = 0; j < table.steps; ++j) {
      const double* const deflator = chunk_at(table, place) + j * table.rows * chunk;
      Vec total{};
      for_chunk([&](int v) WP_LAMBDA { total += load(deflator + v * lanes); });
      table.of_groups(j, deflators_row)[place / ranked_group] += sum(total);
    }
    raise(table, place, held_ceiling, 1,
          [](Vec fund, int, auto row) WP_LAMBDA { return fund * row(growth_row); });
    raise(table, place, paid_ceiling, 0, [&](Vec fund, int j, auto row) WP_LAMBDA {
      return (fund + (j ? table.weights[j] : 0)) * row(growth_row);
    });
    for (int own = growth_row + 1; own < table.rows; ++own) {
      raise(table, place, own + 2, 0, [&](Vec fund, int j, auto row) WP_LAMBDA {
        return fund * row(growth_row) + table.weights[j] * row(own);
      });
    }
  }
  for (int j = 0; j < table.steps; ++j) {
    for (int first = 0; first < table.groups; first += lanes) {
      const Vec most = load(table.of_groups(j, held_ceiling) + first);
      store(table.of_groups(j, per_held) + first, where(most > 1e-100, 1 / most));
    }
  }
}

}  // namespace wp::WP_ISA
