// The share of the CPUs that a container is allowed.
#pragma once

#include <string>

namespace wp {

// The tightest quota of this process's control group and those above it, rounded up to whole CPUs;
// the largest int if there is none. `root` goes before /proc and /sys.
int cpu_quota(const std::string& root);

}  // namespace wp
