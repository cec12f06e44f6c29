#pragma once

#include <atomic>
#include <memory>

namespace wp {

// A value made on first use. It takes no lock, so a fork cannot leave one held: threads that race
// each make the value, and all but one throw theirs away.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  ~Lazy() { delete made_.load(); }

  template <class Make>
  const T& get(Make make) const {
    T* known = made_.load();
    if (known) return *known;
    std::unique_ptr<T> mine = make();
    return made_.compare_exchange_strong(known, mine.get()) ? *mine.release() : *known;
  }

 private:
  mutable std::atomic<T*> made_ = nullptr;
};

}  // namespace wp
