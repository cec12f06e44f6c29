#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "runtime/buffer.hpp"

namespace wp {

// A stable sort of item(0) ... item(count - 1) by bucket(item), which must be below `buckets`.
template <class Item, class Bucket>
auto counting_sort(std::size_t buckets, std::size_t count, Item item, Bucket bucket) {
  std::vector<std::int32_t> start(buckets + 1);
  for (std::size_t i = 0; i < count; ++i) ++start[bucket(item(i)) + 1];
  std::partial_sum(start.begin(), start.end(), start.begin());
  Buffer<decltype(item(0))> sorted(count);
  for (std::size_t i = 0; i < count; ++i) sorted[start[bucket(item(i))]++] = item(i);
  return sorted;
}

}  // namespace wp
