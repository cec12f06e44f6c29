// A book laid out by group, so that a total by group costs a pass over its cells.
#pragma once

#include "book/cells.hpp"
#include "kernels/stream.hpp"
#include "runtime/parallel.hpp"

namespace wp {

// Cell c's form is forms[place[c]], times scale[c] if there is a scale.
struct SharedForms {
  const Form* forms;
  const double* of_debt;
  const std::int32_t* place;
  const double* scale;
};

struct Grouped {
  // `group` is each policy's, below `groups`.
  Grouped(std::shared_ptr<const Cells> book, const Amounts& amounts, const std::int32_t* group,
          std::size_t groups);

  std::size_t size() const { return first_pair.size() - 1; }

  // For each group, the total of a form.
  void totals(const SharedForms& forms, double* out, const Execution& how) const;
  // The same, leaving out the policies for which it is negative. Attaching bonus plays no part.
  void positive_totals(const SharedForms& forms, double* out, const Execution& how) const;

  std::shared_ptr<const Cells> cells;

  // A pair is one group's policies in one cell. Pairs are sorted by group and then by cell, and
  // their amounts are totals, `count` included.
  std::vector<std::size_t> first_pair;
  std::vector<std::int32_t> pair_cell;
  std::vector<double> sum_assured, bonus, premium, debt, count;

 private:
  // Sorted by pair. `debt` and `count` are empty if the book has neither.
  struct Policies {
    std::vector<std::int32_t> first;  // of each pair
    Buffer<double> sum_assured, premium, debt, count;
  } policies_;
};

}  // namespace wp
