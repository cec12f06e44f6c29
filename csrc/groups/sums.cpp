#include "groups/sums.hpp"

#include <array>
#include <vector>

#include "runtime/require.hpp"

namespace wp {

void sum_by_group(const std::int32_t* groups, std::span<const double* const> columns,
                  std::size_t rows, std::size_t group_count, double* sums) {
  // Several columns go together, since each addition waits for its group's last.
  const auto add = [&]<std::size_t width>(std::size_t first) {
    const double* const* const own = &columns[first];
    std::vector<std::array<double, width>> totals(group_count);
    for (std::size_t i = 0; i < rows; ++i) {
      const std::size_t group = static_cast<std::size_t>(groups[i]);
      require(group < group_count, "a group number is out of range");
      std::array<double, width> total = totals[group];
      for (std::size_t k = 0; k < width; ++k) total[k] += own[k][i];
      totals[group] = total;
    }
    for (std::size_t k = 0; k < width; ++k) {
      for (std::size_t group = 0; group < group_count; ++group)
        sums[(first + k) * group_count + group] = totals[group][k];
    }
  };
  std::size_t first = 0;
  for (; first + 5 <= columns.size(); first += 5) add.operator()<5>(first);
  for (; first + 2 <= columns.size(); first += 2) add.operator()<2>(first);
  if (first < columns.size()) add.operator()<1>(first);
}

}  // namespace wp
