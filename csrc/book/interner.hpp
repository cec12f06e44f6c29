// Numbers distinct 64-bit keys in order of first sight.
#pragma once

#include <cstdint>
#include <vector>

namespace wp {

class Interner {
 public:
  std::int32_t operator()(std::uint64_t key) {
    std::size_t slot = home(key);
    for (; slots_[slot] >= 0; slot = (slot + 1) & (slots_.size() - 1)) {
      if (keys_[slots_[slot]] == key) return slots_[slot];
    }
    const auto id = static_cast<std::int32_t>(keys_.size());
    slots_[slot] = id;
    keys_.push_back(key);
    if (keys_.size() * 4 > slots_.size()) grow();
    return id;
  }

  const std::vector<std::uint64_t>& keys() const { return keys_; }

 private:
  std::size_t home(std::uint64_t key) const {
    return ((key ^ (key >> 31)) * 0x9E3779B97F4A7C15u) >> shift_;
  }

  void grow() {
    slots_.assign(slots_.size() * 4, -1);
    shift_ -= 2;
    for (std::size_t id = 0; id < keys_.size(); ++id) {
      std::size_t slot = home(keys_[id]);
      while (slots_[slot] >= 0) slot = (slot + 1) & (slots_.size() - 1);
      slots_[slot] = static_cast<std::int32_t>(id);
    }
  }

  std::vector<std::uint64_t> keys_;
  std::vector<std::int32_t> slots_ = std::vector<std::int32_t>(16, -1);
  int shift_ = 60;
};

}  // namespace wp
