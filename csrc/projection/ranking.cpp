#include "projection/ranking.hpp"

#include <algorithm>

#include "kernels/ranked_rows.hpp"

namespace wp {
namespace {

// The fund's highest price in the years in which most asset shares overtake their benefits.
std::vector<double> peaks(const Path& path, int years) {
  std::vector<double> peak(path.scenarios);
  for (int year = 1; year <= std::min(years, 15); ++year) {
    const double* const price = path.index.row(path.point(year, 0));
    for (int s = 0; s < path.scenarios; ++s) peak[s] = std::max(peak[s], price[s]);
  }
  return peak;
}

}  // namespace

std::vector<std::int32_t> ranking(const Path& path, int years) {
  const int n = path.scenarios, halves = 1 + path.antithetic;
  const std::vector<double> peak = peaks(path, years);
  const std::size_t places = block_count(n, halves * ranked_group) * ranked_group;
  std::vector<std::int32_t> order(halves * places, n);
  std::vector<std::pair<double, int>> ranked;
  if (path.antithetic) {
    for (int s = 0; s + 1 < n; s += 2)
      ranked.push_back(std::max(std::pair(peak[s], s), std::pair(peak[s + 1], s + 1)));
    std::ranges::sort(ranked);
    for (std::size_t k = 0; k < ranked.size(); ++k)
      order[k] = ranked[k].second, order[places + k] = ranked[k].second ^ 1;
    return order;
  }
  for (int scramble = 0; scramble < scrambles; ++scramble, ranked.clear()) {
    for (int s = scramble; s < n; s += scrambles) ranked.emplace_back(peak[s], s);
    std::ranges::sort(ranked);
    for (std::size_t k = 0; k < ranked.size(); ++k)
      order[k * scrambles + scramble] = ranked[k].second;
  }
  return order;
}

}  // namespace wp
