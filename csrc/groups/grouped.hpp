// A book laid out by group, so that a total by group costs a pass over its cells.
#pragma once

#include "book/cells.hpp"
#include "kernels/pairs.hpp"
#include "runtime/parallel.hpp"

namespace wp {

// Groups are taken this many at a time, so that their totals stay in cache while the cells go by.
inline constexpr std::size_t band = 128;

struct Grouped {
  // `group` is each policy's, below `group_count`.
  Grouped(std::shared_ptr<const Cells> book, const Amounts& amounts, const std::int32_t* group,
          std::size_t group_count);

  std::size_t size() const { return groups; }

  // For each group, the total of a form.
  void totals(const SharedForms& forms, double* out, const Execution& how) const;
  // The same, leaving out the policies for which it is negative. Attaching bonus plays no part.
  void positive_totals(const SharedForms& forms, double* out, const Execution& how) const;

  std::shared_ptr<const Cells> cells;

  std::size_t groups;
  // Pairs are sorted by band, then by cell, then by group.
  std::vector<std::size_t> first_pair;  // of each band
  std::vector<std::int32_t> pair_cell;
  std::vector<std::uint8_t> pair_group;  // within its band
  std::vector<Money> money;

 private:
  void add_up(decltype(&scalar::add_pairs) kernel, SharedForms forms, double* out,
              const Execution& how) const;

  std::vector<double> debt_;  // of each pair; empty if the book has none
  // Sorted by pair. `debt` and `count` are empty if the book has neither.
  struct Policies {
    std::vector<std::int32_t> first;  // of each pair
    Buffer<double> sum_assured, premium, debt, count;
  } policies_;
};

}  // namespace wp
