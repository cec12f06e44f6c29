#include "runtime/quota.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>

namespace wp {
namespace {

// In one group's folder, of either version. No limit is "max" or -1.
double quota_in(const std::string& folder) {
  double quota = 0, period = 0;
  if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? quota / period : HUGE_VAL;
}

}  // namespace

int cpu_quota(const std::string& root) {
  double cpus = std::numeric_limits<int>::max();
  std::ifstream groups(root + "/proc/self/cgroup");
  // Each line is id:controllers:path. In a container the path may be the host's, and the group be
  // mounted at the top.
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);) {
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos)
      continue;
    for (;; path.erase(path.rfind('/'))) {
      for (const std::string& mount :
           {controllers, std::string(controllers.empty() ? "" : "cpu")}) {
        cpus = std::min(cpus, quota_in(root + "/sys/fs/cgroup/" + mount + path));
      }
      if (path.find('/') == std::string::npos) break;
    }
  }
  return static_cast<int>(std::ceil(cpus));
}

}  // namespace wp
