#include "runtime/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "runtime/quota.hpp"

#ifdef __linux__
#include <sched.h>
#endif

namespace wp {

int available_threads() {
  static const int quota = cpu_quota("");
  int cpus = static_cast<int>(std::thread::hardware_concurrency());
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) cpus = CPU_COUNT(&allowed);
#endif
  return std::max(1, std::min(cpus, quota));
}

void for_blocks(std::size_t count, std::size_t block, const Execution& execution,
                const std::function<void(std::size_t, std::size_t)>& work) {
  const std::size_t blocks = block_count(count, block);
  if (blocks == 0) return;
  if (blocks == 1) return work(0, count);

  std::atomic<std::size_t> next = 0;
  std::mutex guard;
  std::exception_ptr failure;
  const auto drain = [&](void (*poll)()) {
    using Timer = std::chrono::steady_clock;
    auto polled = Timer::now();
    try {
      for (std::size_t b; (b = next.fetch_add(1)) < blocks;) {
        work(b * block, std::min(count, (b + 1) * block));
        if (poll && Timer::now() - polled > std::chrono::milliseconds(100)) {
          poll();
          polled = Timer::now();
        }
      }
    } catch (...) {
      next = blocks;
      const std::lock_guard lock(guard);
      if (!failure) failure = std::current_exception();
    }
  };

  const int wanted = execution.threads > 0 ? execution.threads : available_threads();
  const std::size_t threads = std::min<std::size_t>(wanted, blocks);
  std::vector<std::thread> others;
  others.reserve(threads - 1);
  try {
    while (others.size() + 1 < threads) others.emplace_back(drain, nullptr);
  } catch (const std::system_error&) {
    // The system has no more threads to give; those that started share the work.
  }
  drain(execution.poll);
  for (std::thread& thread : others) thread.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace wp
