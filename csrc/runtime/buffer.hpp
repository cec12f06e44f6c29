// Working memory that is aligned to a cache line and left uninitialised.
#pragma once

#include <cstddef>
#include <memory>

namespace wp {

// Points `data` at that many bytes within the storage that it returns.
std::unique_ptr<std::byte[]> allocate(std::size_t bytes, void*& data);

template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t count) : size_(count) {
    storage_ = allocate(count * sizeof(T), data_);
  }

  T* data() { return static_cast<T*>(data_); }
  const T* data() const { return static_cast<const T*>(data_); }
  T& operator[](std::size_t i) { return data()[i]; }
  const T& operator[](std::size_t i) const { return data()[i]; }
  std::size_t size() const { return size_; }

  // Makes room for that many. If it has to grow, what it held is lost.
  T* at_least(std::size_t count) {
    if (count > size_) *this = {}, *this = Buffer(count);
    return data();
  }

 private:
  std::unique_ptr<std::byte[]> storage_;
  void* data_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace wp
