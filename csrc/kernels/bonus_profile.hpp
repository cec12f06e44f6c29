// A cell's profile: at place k, the value of 1 added to its benefit by the time that just k + 1
// more bonuses have been declared.
#pragma once

#include "kernels/pairs.hpp"
#include "kernels/reserve.hpp"

namespace wp {

inline constexpr int profile_length = row_length + max_lanes;
static_assert(profile_length % max_lanes == 0);

// Fills values[start[cell] ... start[cell + 1]) for each cell of the run.
WP_KERNEL(void bonus_profiles(const Run& run, const Lapsing& lapsing, bool vests_at_end,
                              const std::size_t* start, double* values));

// Holdings in some cells. Each profile's length is a multiple of max_lanes.
struct Holdings {
  const std::size_t* start;
  const double* values;
  const std::int32_t* cell;
  const std::int32_t* profile_of;  // by cell; null if each has its own
  const std::uint8_t* group;
  const Money* money;
  double ratio;
  std::size_t count;
};

// An odd number of cache lines, so that the groups' first years fall in every set of the cache.
inline constexpr int weights_stride = profile_length + max_lanes;

// Adds each holding's profile, times sum assured + ratio * bonus, to weights[group][place].
WP_KERNEL(void add_profiles(const Holdings& holdings, double* weights));

}  // namespace wp
