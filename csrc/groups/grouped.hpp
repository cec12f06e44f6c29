// A book laid out by group, so that a total by group costs a pass over its cohorts.
#pragma once

#include "book/cohorts.hpp"
#include "kernels/subgroups.hpp"
#include "runtime/parallel.hpp"

namespace wp {

// Groups are taken this many at a time, so that their totals stay in cache while the cohorts go by.
inline constexpr std::size_t band = 128;

struct Grouped {
  // `group` is each policy's, below `group_count`.
  Grouped(std::shared_ptr<const Cohorts> book, const Amounts& amounts, const std::int32_t* group,
          std::size_t group_count);

  std::size_t size() const { return groups; }

  // For each group, the total of some factors.
  void totals(const SharedFactors& factors, double* out, const Execution& how) const;
  // The same, leaving out the policies for which it is negative. Attaching bonus plays no part.
  void positive_totals(const SharedFactors& factors, double* out, const Execution& how) const;

  std::shared_ptr<const Cohorts> cohorts;

  std::size_t groups;
  // Subgroups are sorted by band, then by cohort, then by group.
  std::vector<std::size_t> first_subgroup;  // of each band
  std::vector<std::int32_t> subgroup_cohort;
  std::vector<std::uint8_t> subgroup_group;  // within its band
  std::vector<Money> money;

 private:
  void add_up(decltype(&scalar::add_subgroups) kernel, SharedFactors factors, double* out,
              const Execution& how) const;

  std::vector<double> debt_;  // of each subgroup; empty if the book has none
  // Sorted by subgroup. `debt` and `count` are empty if the book has neither.
  struct Policies {
    std::vector<std::int32_t> first;  // of each subgroup
    Buffer<double> sum_assured, premium, debt, count;
  } policies_;
};

}  // namespace wp
