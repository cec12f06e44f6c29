// A run-off's linear payments in total, and what they come to in each scenario.
#pragma once

#include "kernels/items.hpp"
#include "projection/scenario_rows.hpp"

namespace wp {

// The length of the last axis of the run-off's ItemTable, and the table's size.
inline int table_steps(const Runoff& runoff) {
  return int(block_count(runoff.years, max_lanes)) * max_lanes;
}
inline std::size_t table_size(const Runoff& runoff) {
  return runoff.lapse_classes.size() * window * item_count * table_steps(runoff);
}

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
