// NumPy arrays into the core, and out of it.
#pragma once

#include <pybind11/numpy.h>

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "runtime/buffer.hpp"
#include "runtime/require.hpp"

namespace wp::python {

namespace py = pybind11;

using Dimensions = std::vector<std::size_t>;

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

inline std::span<const double> values_of(const Array<double>& array) {
  return {aligned(array), static_cast<std::size_t>(array.size())};
}

// An array that is not yet filled in. A long one is a Buffer, for its cheaper first touch. Users
// may keep many results, so those must be long enough to waste little of their last page.
template <class T = double>
Array<T> fresh(const Dimensions& dimensions) {
  constexpr std::size_t is_long = std::is_same_v<T, double> ? 3 << 18 : 1 << 16;
  std::size_t size = 1;
  for (const std::size_t length : dimensions) size *= length;
  if (size < is_long) return Array<T>(dimensions);

  auto own = std::make_unique<Buffer<T>>(size);
  const py::capsule capsule(own.get(),
                            [](void* buffer) { delete static_cast<Buffer<T>*>(buffer); });
  return Array<T>(dimensions, own.release()->data(), capsule);
}

}  // namespace wp::python
