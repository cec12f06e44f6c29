// A run-off's linear payments in total, and what they come to in each scenario.
#pragma once

#include "kernels/items.hpp"
#include "projection/scenario_rows.hpp"

namespace wp {

// The run-off's ItemTable in that memory; and the table's size.
inline ItemTable item_table(const Runoff& runoff, double* values) {
  return {int(block_count(runoff.years, max_lanes)), values};
}
inline std::size_t table_size(const Runoff& runoff) {
  return item_table(runoff, nullptr).place(runoff.lapse_classes.size(), 0, 0, 0);
}

// Fills the table with what a unit of each item is worth in all the scenarios, on a path of all the
// run-off's years whose bonus and lapses are the same in each.
void value_known_items(const Runoff& runoff, const Path& path, ItemTable worth);

// Writes each row's linear payments, given what each item is worth.
void value_rows(const Runoff& runoff, const ItemValues& values, const Execution& execution);

class Ledger {
 public:
  struct Entry {
    double amount;
    std::uint16_t lapse_class;
    std::uint8_t item, month;
  };

  Ledger(const Runoff& runoff, const Execution& execution);

  // Those that are not 0, by item and then by class.
  std::span<const Entry> of(int step) const { return steps_[step]; }

  // Adds the step's payments in the first `months` of its window to
  // out[LinearOutput][measure][scenario], on a path of one year. Writes what a unit of each is
  // `worth` over all the scenarios, unless that table is null.
  void pay(int step, const Path& path, int months, double* out, ItemTable worth) const;

  const int years;
  const std::size_t classes;

 private:
  std::vector<std::vector<Entry>> steps_;
};

}  // namespace wp
