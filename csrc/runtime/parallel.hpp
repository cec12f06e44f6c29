// Runs fixed blocks of work on short-lived threads. No pool outlives a call, so a fork is safe.
#pragma once

#include <cstddef>
#include <functional>

namespace wp {

struct Execution {
  int threads = 0;  // 0: one for each CPU that the process may use
  // Called now and then on the calling thread; it stops the run by throwing.
  void (*poll)() = nullptr;
};

int available_threads();

// Calls work(begin, end) on each block of [0, count). The blocks do not depend on the number of
// threads, so totals kept by block are reproducible. Rethrows the first exception.
void for_blocks(std::size_t count, std::size_t block, const Execution& execution,
                const std::function<void(std::size_t, std::size_t)>& work);

inline std::size_t block_count(std::size_t count, std::size_t block) {
  return (count + block - 1) / block;
}

}  // namespace wp
