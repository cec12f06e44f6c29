#include "projection/clusters.hpp"

#include <algorithm>
#include <queue>

namespace wp {
namespace {

// A run of members, with the trait in which they vary most.
struct Group {
  Group(const std::vector<ClusterMember>& members, std::size_t from, std::size_t to)
      : begin(from), end(to) {
    const auto& origin = members[begin].traits;
    double weight = 0, sums[3] = {}, squares[3] = {};
    for (std::size_t m = begin; m < end; ++m) {
      weight += members[m].weight;
      for (int t = 0; t < 3; ++t) {
        const double gap = members[m].traits[t] - origin[t];
        sums[t] += members[m].weight * gap;
        squares[t] += members[m].weight * gap * gap;
      }
    }
    for (int t = 0; t < 3 && weight > 0; ++t) {
      const double variation = squares[t] - sums[t] * sums[t] / weight;
      if (variation > spread) spread = variation, trait = t, mean = origin[t] + sums[t] / weight;
    }
  }

  bool operator<(const Group& other) const { return spread < other.spread; }

  std::size_t begin, end;
  int trait = 0;
  double spread = 0, mean = 0;
};

}  // namespace

std::vector<std::size_t> cluster(std::vector<ClusterMember>& members, std::size_t wanted) {
  std::stable_sort(members.begin(), members.end(),
                   [](const ClusterMember& a, const ClusterMember& b) { return a.kind < b.kind; });
  std::vector<std::size_t> starts{0};
  std::priority_queue<Group> open;
  for (std::size_t begin = 0, end; begin < members.size(); begin = end) {
    for (end = begin; end < members.size() && members[end].kind == members[begin].kind;) ++end;
    open.emplace(members, begin, end);
    starts.push_back(end);
  }
  while (starts.size() <= wanted && !open.empty() && open.top().spread > 0) {
    const Group g = open.top();
    open.pop();
    const auto below = [&](const ClusterMember& m) { return m.traits[g.trait] < g.mean; };
    const std::size_t middle =
        std::partition(members.begin() + g.begin, members.begin() + g.end, below) - members.begin();
    if (middle == g.begin || middle == g.end) continue;
    open.emplace(members, g.begin, middle);
    open.emplace(members, middle, g.end);
    starts.push_back(middle);
  }
  std::sort(starts.begin(), starts.end());
  return starts;
}

}  // namespace wp
