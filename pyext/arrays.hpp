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

using Shape = std::vector<std::size_t>;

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

// An array that is not yet filled in. A long one is a Buffer, for its cheaper first touch. Users
// may keep many results, so those must be long enough to waste little of their last page.
//
// The system takes back a very long array's memory, and clears it before it lends it again, which
// costs a quarter of a valuation. So that memory is left in `spare`, which the GIL guards.
template <class T = double>
Array<T> fresh(const Shape& shape, const std::shared_ptr<Buffer<T>>& spare = nullptr) {
  constexpr std::size_t is_long = std::is_same_v<T, double> ? 3 << 18 : 1 << 16,
                        very_long = 3 << 20;
  std::size_t size = 1;
  for (const std::size_t length : shape) size *= length;
  if (size < is_long) return Array<T>(shape);

  struct Owner {
    ~Owner() {
      if (const auto kept = home.lock()) *kept = std::move(buffer);
    }
    Buffer<T> buffer;
    std::weak_ptr<Buffer<T>> home;
  };
  auto own = std::make_unique<Owner>();
  own->buffer = spare && spare->size() == size ? std::exchange(*spare, {}) : Buffer<T>(size);
  if (size >= very_long) own->home = spare;
  const py::capsule capsule(own.get(), [](void* owner) { delete static_cast<Owner*>(owner); });
  return Array<T>(shape, own.release()->buffer.data(), capsule);
}

}  // namespace wp::python
