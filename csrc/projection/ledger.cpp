#include "projection/ledger.hpp"

#include <algorithm>

#include "kernels/rows.hpp"

namespace wp {

void value_known_items(const Runoff& runoff, const Path& path, ItemTable worth) {
  std::vector<double> deflators(path.point(runoff.years, 0) + 1);
  for (std::size_t k = 0; k < deflators.size(); ++k)
    deflators[k] = WP_DISPATCH(total_of)(path.deflator.row(k), path.scenarios);
  const std::size_t classes = runoff.lapse_classes.size();
  for (std::size_t own = 0; own < classes; ++own) {
    for (int first = 0; first < runoff.years; first += max_lanes) {
      double amounts[item_count][max_lanes] = {}, by_month[window][max_lanes] = {};
      for (int i = 0, j = first; i < max_lanes && j < runoff.years; ++i, ++j) {
        for (int k = 0; k < item_count; ++k) {
          const auto [output, level, leaves] = items[k];
          amounts[k][i] = *(leaves ? path.leaving : path.staying).row(j * classes + own) *
                          (level == level_count ? 1 : *path.levels.row(j * level_count + level));
        }
        for (int month = 0; month < window; ++month)
          by_month[month][i] = deflators[path.point(j, month - 12)];
      }
      double* to = worth.values + worth.place(own, first, 0, 0);
      for (const double* const deflator : by_month) {
        for (const double* const amount : amounts) {
          for (int i = 0; i < max_lanes; ++i) *to++ = amount[i] * deflator[i];
        }
      }
    }
  }
}

void value_rows(const Runoff& runoff, const ItemValues& values, const Execution& execution) {
  std::fill_n(values.out, linear_outputs * values.rows, 0.0);
  for_blocks(runoff.policies.size(), 4096, execution, [&](std::size_t begin, std::size_t end) {
    WP_DISPATCH(value_items)(runoff.listing(), &runoff.policies[begin], int(end - begin), values);
  });
}

// The table is too large for each block to have its own, so one thread fills it.
Ledger::Ledger(const Runoff& runoff, const Execution& execution)
    : years(runoff.years), classes(runoff.lapse_classes.size()), steps_(years) {
  Buffer<double> totals(table_size(runoff));
  std::fill_n(totals.data(), totals.size(), 0.0);
  const ItemTable table = item_table(runoff, totals.data());
  for_blocks(
      runoff.policies.size(), 4096, {1, execution.poll}, [&](std::size_t begin, std::size_t end) {
        WP_DISPATCH(add_items)(runoff.listing(), &runoff.policies[begin], int(end - begin), table);
      });
  for (int first = 0; first < years; first += max_lanes) {
    for (std::uint8_t item = 0; item < item_count; ++item) {
      for (std::uint16_t own = 0; own < classes; ++own) {
        for (std::uint8_t month = 0; month < window; ++month) {
          const double* const by_step = &totals[table.place(own, first, month, item)];
          for (int i = 0; i < std::min(max_lanes, years - first); ++i) {
            if (by_step[i] != 0) steps_[first + i].push_back({by_step[i], own, item, month});
          }
        }
      }
    }
  }
}

// Entries go together if they have the same item and, where lapses vary, the same class.
void Ledger::pay(int step, const Path& path, int months, double* out, ItemTable worth) const {
  const int n = path.scenarios;
  const bool varies = path.staying.width * path.leaving.width > 1;
  const auto weigh = WP_DISPATCH(weigh_rows);
  std::vector<double> scale(n), measured(n);
  for (std::span<const Entry> left = of(step); !left.empty();) {
    const Entry first = left.front();
    const Item& item = items[first.item];
    const Given& shares = item.leaves ? path.leaving : path.staying;
    const auto share = [&](const Entry& e) { return varies ? 1 : *shares.row(e.lapse_class); };
    double by_month[window] = {}, units[window] = {};
    std::size_t count = 0;
    for (const Entry& e : left) {
      if (e.item != first.item || (varies && e.lapse_class != first.lapse_class)) break;
      by_month[e.month] += e.amount * share(e), ++count;
    }
    const std::span<const Entry> together = left.first(count);
    left = left.subspan(count);

    if (item.level == level_count) {
      std::ranges::fill(scale, 1.0);
    } else {
      path.levels.spread(item.level, n, scale.data());
    }
    if (varies) {
      shares.spread(first.lapse_class, n, measured.data());
      for (int s = 0; s < n; ++s) scale[s] *= measured[s];
    }
    if (all_are(0, scale.data(), n)) continue;

    for (int k = 0; k < path.measure_count; ++k) {
      const double* rows[window];
      double amounts[window];
      int used = 0;
      for (int month = 0; month < months; ++month) {
        if (by_month[month] == 0) continue;
        amounts[used] = by_month[month];
        rows[used] = path.measure(k).row(path.point(0, month - 12));
        if (worth.values && &path.measure(k) == &path.deflator)
          units[month] = WP_DISPATCH(dot)(scale.data(), rows[used], n);
        ++used;
      }
      weigh(amounts, rows, used, n, measured.data());
      WP_DISPATCH(add_product)(scale.data(), measured.data(), n,
                               out + (item.output * path.measure_count + k) * n);
    }
    if (!worth.values) continue;
    for (const Entry& e : together)
      worth.values[worth.place(e.lapse_class, step, e.month, e.item)] = share(e) * units[e.month];
  }
}

}  // namespace wp
