// Working memory that is aligned to a cache line and left uninitialised.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace wp {

template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t count)
      : storage_(new std::byte[count * sizeof(T) + line]), size_(count) {
    const auto address = reinterpret_cast<std::uintptr_t>(storage_.get());
    data_ = reinterpret_cast<T*>((address + line - 1) / line * line);
#ifdef MADV_HUGEPAGE
    // First touch by small pages costs more than the arithmetic that fills them.
    if (count * sizeof(T) >= (4u << 20)) {
      const std::uintptr_t page = (address + 4095) / 4096 * 4096;
      madvise(reinterpret_cast<void*>(page), count * sizeof(T) - 4096, MADV_HUGEPAGE);
    }
#endif
  }

  T* data() { return data_; }
  const T* data() const { return data_; }
  T& operator[](std::size_t i) { return data_[i]; }
  const T& operator[](std::size_t i) const { return data_[i]; }
  std::size_t size() const { return size_; }

 private:
  static constexpr std::size_t line = 64;
  std::unique_ptr<std::byte[]> storage_;
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace wp
