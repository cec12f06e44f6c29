#include "groups/sums.hpp"

#include <algorithm>

#include "kernels/ordering.hpp"
#include "runtime/buffer.hpp"
#include "runtime/require.hpp"

namespace wp {

void sum_by_group(const std::int32_t* groups, std::span<const double* const> columns,
                  std::size_t rows, std::size_t group_count, double* sums) {
  require(WP_DISPATCH_NARROW(all_below)(groups, rows, group_count),
          "a group number is out of range");
  Buffer<double> totals(group_count * summed_together);
  for (std::size_t first = 0; first < columns.size(); first += summed_together) {
    const std::size_t width = std::min<std::size_t>(summed_together, columns.size() - first);
    std::fill_n(totals.data(), totals.size(), 0.0);
    WP_DISPATCH_NARROW(add_by_group)(groups, &columns[first], int(width), rows, totals.data());
    for (std::size_t k = 0; k < width; ++k) {
      for (std::size_t group = 0; group < group_count; ++group)
        sums[(first + k) * group_count + group] = totals[group * summed_together + k];
    }
  }
}

}  // namespace wp
