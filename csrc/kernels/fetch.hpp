// Asks for a record before it is needed. Safe to include from kernels and from drivers.
#pragma once

#include <cstddef>

namespace wp {

template <class Record>
[[gnu::always_inline]] inline void fetch(const Record* record) {
  const char* const bytes = reinterpret_cast<const char*>(record);
#pragma GCC unroll 8
  for (std::size_t at = 0; at < sizeof *record - 1; at += 64) __builtin_prefetch(bytes + at);
  __builtin_prefetch(bytes + sizeof *record - 1);
}

}  // namespace wp
