// Sums assured are mostly round figures. Half the bytes then hold them exactly, and stream faster.
#pragma once

#include <atomic>

#include "runtime/buffer.hpp"
#include "runtime/lazy.hpp"

namespace wp {

class NarrowSums {
 public:
  // Call with the same sums each time. It is null if any would change, or if the book is small. It
  // is also null the first time, since the copy pays only for a book that is valued again.
  const float* of(const double* sums, std::size_t count) const {
    if (!sums || count < 1 << 18 || !wanted_.exchange(true)) return nullptr;
    const auto make = [&] {
      auto copy = std::make_unique<Buffer<float>>(count);
      float* const narrow = copy->data();
      std::size_t changed = 0;
      for (std::size_t i = 0; i < count; ++i)
        changed += (narrow[i] = static_cast<float>(sums[i])) != sums[i];
      if (changed) *copy = {};
      return copy;
    };
    return copy_.get(make).data();
  }

 private:
  mutable std::atomic<bool> wanted_ = false;
  Lazy<Buffer<float>> copy_;
};

}  // namespace wp
