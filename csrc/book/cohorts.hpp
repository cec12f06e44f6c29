// A cohort is the policies of a cell that are at the same point of the policy year, or near enough
// that no payment falls between them.
#pragma once

#include "book/cells.hpp"

namespace wp {

// How the policies of one cell go into cohorts.
enum class Pooling : std::uint8_t {
  by_date,             // a cohort for each fraction of the year
  by_instalment,       // a cohort from each instalment of premium or income to the next
  anniversaries_only,  // the others are left out
  none                 // all are left out
};

struct Cohorts {
  static constexpr std::int32_t left_out = -1;

  // By date, for the book's own cells.
  explicit Cohorts(const Cells& book);
  // `pooling` is for each merged cell. If a calendar year ended `year_end` ago, the instalments are
  // counted from that date too.
  Cohorts(const Cells& book, const MergedCells& merged, const std::vector<Pooling>& pooling,
          double year_end = 0);

  std::size_t size() const { return cohorts.size(); }

  std::vector<Cohort> cohorts;  // in the order of their cells
  Buffer<std::int32_t> index;   // each policy's cohort
  std::size_t left_out_count = 0;
  bool pooled = false;  // whether any policy is between anniversaries, and pooled by instalment
};

}  // namespace wp
