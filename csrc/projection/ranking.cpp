#include "projection/ranking.hpp"

#include <algorithm>

#include "kernels/ranked_rows.hpp"

namespace wp {
namespace {

// Scenarios are halved by their returns to these years, and each half by those to the next.
constexpr int horizons[][3] = {{14, 17, 20}, {4, 6, 9}, {9, 11, 13}, {1, 3, 5}, {15, 18, 25}};

class Ranker {
 public:
  Ranker(const Prices& prices, int years, int scenarios) {
    for (const auto& horizon : horizons) {
      std::vector<double>& wealth = wealth_.emplace_back(scenarios, 1.0);
      for (const int year : horizon) {
        const double* const price = prices(std::min(year, years));
        for (int s = 0; s < scenarios; ++s) wealth[s] *= price[s];
      }
      std::ranges::replace_if(wealth, [](double w) { return w != w; }, 0.0);
    }
  }

  bool poorer(int a, int b, int depth) const {
    const std::vector<double>& wealth = wealth_[depth % wealth_.size()];
    return wealth[a] < wealth[b];
  }

  // Brings like scenarios together, in runs of that length.
  void rank(std::span<std::int32_t> some, std::size_t run, int depth) const {
    if (some.size() <= run) return;
    const std::size_t half = block_count(some.size(), run) / 2 * run;
    std::ranges::nth_element(some, some.begin() + half,
                             [&](int a, int b) { return poorer(a, b, depth); });
    rank(some.first(half), run, depth + 1), rank(some.subspan(half), run, depth + 1);
  }

 private:
  std::vector<std::vector<double>> wealth_;
};

}  // namespace

std::vector<std::int32_t> ranking(const Prices& prices, int years, int n, bool antithetic) {
  const int halves = 1 + antithetic;
  const Ranker ranker(prices, years, n);
  const std::size_t places = block_count(n, halves * ranked_group) * ranked_group;
  std::vector<std::int32_t> order(halves * places, n), ranked;
  if (antithetic) {
    for (int s = 0; s + 1 < n; s += 2) ranked.push_back(s + ranker.poorer(s, s + 1, 0));
    ranker.rank(ranked, half_group, 1);
    for (std::size_t k = 0; k < ranked.size(); ++k)
      order[k] = ranked[k], order[places + k] = ranked[k] ^ 1;
    return order;
  }
  for (int scramble = 0; scramble < scrambles; ++scramble, ranked.clear()) {
    for (int s = scramble; s < n; s += scrambles) ranked.push_back(s);
    ranker.rank(ranked, half_group / scrambles, 0);
    for (std::size_t k = 0; k < ranked.size(); ++k) order[k * scrambles + scramble] = ranked[k];
  }
  return order;
}

}  // namespace wp
