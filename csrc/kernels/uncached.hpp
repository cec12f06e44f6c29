// Writes long columns past the caches. An ordinary store first reads the line that it will fill.
#pragma once

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

WP_INLINE bool starts_line(const double* place) {
  return reinterpret_cast<std::uintptr_t>(place) % 64 == 0;
}

// Calls work(put), where put(place, vector) fills columns of that length in order. It goes past the
// caches if they are too long to stay there, and `aligned` to a line.
template <class Work>
WP_INLINE void with_stores([[maybe_unused]] std::size_t length, [[maybe_unused]] bool aligned,
                           Work work) {
#if (WP_LANES == 8 && defined(__AVX512F__)) || WP_LANES == 4
  if (length >= 3 << 18 && aligned) {
#if WP_LANES == 8
    work([](double* to, Vec v) WP_LAMBDA { _mm512_stream_pd(to, v); });
#else
    work([](double* to, Vec v) WP_LAMBDA { _mm256_stream_pd(to, v); });
#endif
    return _mm_sfence();
  }
#endif
  work([](double* to, Vec v) WP_LAMBDA { store(to, v); });
}

}  // namespace wp::WP_ISA
