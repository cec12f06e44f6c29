// What the registration files share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <vector>

#include "book/cells.hpp"
#include "book/narrow_sums.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"

namespace wp::python {

namespace py = pybind11;

// Contiguous; an array of another type is converted only if that loses nothing.
template <class T>
using Array = py::array_t<T, py::array::c_style>;

template <class T>
const T* aligned(const Array<T>& array) {
  require(reinterpret_cast<std::uintptr_t>(array.py::array::data()) % alignof(T) == 0,
          "an array is not aligned");
  return array.data();
}

// The data of a one-dimensional array of `count` values.
template <class T>
const T* column(const Array<T>& array, std::size_t count) {
  require(array.ndim() == 1 && static_cast<std::size_t>(array.size()) == count,
          "an array is not one-dimensional, or has the wrong length");
  return aligned(array);
}

template <class T>
const T* column(const std::optional<Array<T>>& array, std::size_t count) {
  return array ? column(*array, count) : nullptr;
}

// A book's cells, and its policies' money.
struct Book {
  std::shared_ptr<Cells> cells;
  std::optional<Array<double>> sum_assured, bonus, premium, debt, count;
  std::shared_ptr<NarrowSums> narrow_sums = std::make_shared<NarrowSums>();

  // Call with the GIL held.
  Amounts amounts() const;
};

using Shape = std::vector<std::size_t>;

// An array that is not yet filled in. A long one is a Buffer, for its cheaper first touch.
// Users may keep many results, so those must be long enough to waste little of their last page.
template <class T = double>
Array<T> fresh(const Shape& shape) {
  std::size_t size = 1;
  for (const std::size_t length : shape) size *= length;
  if (size < (std::is_same_v<T, double> ? 3 << 18 : 1 << 16)) return Array<T>(shape);
  auto buffer = std::make_unique<Buffer<T>>(size);
  const py::capsule owner(buffer.get(), [](void* own) { delete static_cast<Buffer<T>*>(own); });
  return Array<T>(shape, buffer.release()->data(), owner);
}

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
