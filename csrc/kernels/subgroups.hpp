// Totals by group. A subgroup is one group's policies in one cohort.
#pragma once

#include "book/contract.hpp"
#include "runtime/dispatch.hpp"

namespace wp {

// Cohort c's own are factors[place[c]], times scale[c] if there is a scale.
struct SharedFactors {
  const Factors* factors;
  const double* of_debt;  // null if the book has no debts
  const std::int32_t* place;
  const double* scale;
};

// A subgroup's totals, `count` included, in the order of Factors.
struct Money {
  double sum_assured, bonus, premium, count;
};

// Kernels ask for money this many subgroups ahead.
inline constexpr std::size_t subgroups_ahead = 48;

struct Subgroups {
  const std::int32_t* cohort;
  const std::uint8_t* group;
  const Money* money;
  const double* debt;
  // The subgroups' policies, in order. `debt` and `count` are null together. Each column may be
  // read max_lanes past its end.
  const std::int32_t* first_policy;
  Amounts policies;
};

// Both add subgroups [begin, end) to totals[group], whose four items sum to the group's figure. The
// second leaves out the policies whose figure is negative, and takes no attaching bonus.
WP_KERNEL(void add_subgroups(const Subgroups& subgroups, const SharedFactors& factors,
                             std::size_t begin, std::size_t end, Factors* totals));
WP_KERNEL(void add_positive_subgroups(const Subgroups& subgroups, const SharedFactors& factors,
                                      std::size_t begin, std::size_t end, Factors* totals));

// Subgroups, and their cohorts' bonus profiles. A profile's length is a multiple of max_lanes.
struct Profiled {
  const std::size_t* start;
  const double* values;
  const std::int32_t *cohort, *place;  // place: of each cohort's profile
  const std::uint8_t* group;
  const Money* money;
  double ratio;
  std::size_t count;
};

// An odd number of cache lines, so that the groups' first years fall in every set of the cache.
inline constexpr int weights_stride = max_years + 2 * max_lanes;

// Adds each subgroup's profile, times sum assured + ratio * bonus, to weights[group][declaration].
WP_KERNEL(void add_profiles(const Profiled& subgroups, double* weights));

}  // namespace wp
