// What the registration files share.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <vector>

#include "arrays.hpp"
#include "book/cells.hpp"
#include "book/narrow_sums.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"

namespace wp::python {

// A book's cells, and its policies' money.
struct Book {
  std::shared_ptr<Cells> cells;
  std::optional<Array<double>> sum_assured, bonus, premium, debt, count;
  std::shared_ptr<NarrowSums> narrow_sums = std::make_shared<NarrowSums>();
  std::shared_ptr<Buffer<double>> spare = std::make_shared<Buffer<double>>();  // for its reserves

  // Call with the GIL held.
  Amounts amounts() const;
};

// An argument that may not be None.
inline py::arg given(const char* name) { return py::arg(name).none(false); }

// Does the work with the GIL released.
template <class Work>
auto unlocked(Work work) {
  const py::gil_scoped_release released;
  return work();
}

// Runs on `threads` threads, 0 for all, and stops on Ctrl-C. For use with the GIL released.
Execution execution(int threads);

void bind_columns(py::module_& module);
void bind_book(py::module_& module);
void bind_basis(py::module_& module);
void bind_valuation(py::module_& module);
void bind_asset_shares(py::module_& module);
void bind_groups(py::module_& module);
void bind_projection(py::module_& module);
void bind_capi(py::module_& module);

}  // namespace wp::python
