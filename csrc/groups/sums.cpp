#include "groups/sums.hpp"

#include "runtime/require.hpp"

namespace wp {

void sum_by_group(const std::int32_t* groups, const double* values, std::size_t count,
                  std::span<double> sums) {
  std::fill(sums.begin(), sums.end(), 0.0);
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t group = static_cast<std::size_t>(groups[i]);
    require(group < sums.size(), "a group number is out of range");
    sums[group] += values[i];
  }
}

}  // namespace wp
