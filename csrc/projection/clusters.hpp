// Groups like policies, by splitting the most varied group in two until there are enough.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace wp {

struct ClusterMember {
  std::int64_t kind;  // members of different kinds are never grouped
  std::uint32_t policy;
  double weight;
  std::array<double, 3> traits;
};

// Reorders the members, by kind and then by group. Returns where each group starts, and the end.
std::vector<std::size_t> cluster(std::vector<ClusterMember>& members, std::size_t wanted);

}  // namespace wp
