// Numbers distinct 64-bit keys in order of first sight.
#pragma once

#include <cstdint>
#include <vector>

namespace wp {

class Interner {
 public:
  std::int32_t operator()(std::uint64_t key) {
    Slot& slot = find(key);
    if (slot.id >= 0) return slot.id;
    const std::int32_t id = add(key);
    slot = {key, id};
    if (keys_.size() * 3 > slots_.size()) grow();
    return id;
  }

  const std::vector<std::uint64_t>& keys() const { return keys_; }

 private:
  struct Slot {
    std::uint64_t key = 0;
    std::int32_t id = -1;
  };

  [[gnu::noinline]] std::int32_t add(std::uint64_t key) {
    keys_.push_back(key);
    return static_cast<std::int32_t>(keys_.size() - 1);
  }

  std::size_t home(std::uint64_t key) const {
    return ((key ^ (key >> 31)) * 0x9E3779B97F4A7C15u) >> shift_;
  }

  Slot& find(std::uint64_t key) {
    std::size_t at = home(key);
    while (slots_[at].key != key && slots_[at].id >= 0) at = (at + 1) & (slots_.size() - 1);
    return slots_[at];
  }

  [[gnu::noinline]] void grow() {
    slots_.assign(slots_.size() * 2, Slot{});
    --shift_;
    for (std::size_t id = 0; id < keys_.size(); ++id)
      find(keys_[id]) = {keys_[id], static_cast<std::int32_t>(id)};
  }

  std::vector<std::uint64_t> keys_;
  std::vector<Slot> slots_ = std::vector<Slot>(16);
  int shift_ = 60;
};

}  // namespace wp
