#include "groups/grouped.hpp"

#include <algorithm>

#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t subgroup_block = 1 << 14;

// The policies by band, then by cohort, then by group.
Buffer<std::int32_t> in_subgroup_order(const Cohorts& cohorts,
                                       const std::vector<std::int32_t>& group, std::size_t bands) {
  const auto sorted = [&](const Buffer<std::int32_t>& order, std::size_t buckets, auto bucket) {
    return counting_sort(buckets, group.size(), [&](std::size_t k) { return order[k]; }, bucket);
  };
  Buffer<std::int32_t> order = counting_sort(
      band, group.size(), [](std::size_t i) { return static_cast<std::int32_t>(i); },
      [&](std::int32_t i) { return group[i] % band; });
  order = sorted(order, cohorts.size(), [&](std::int32_t i) { return cohorts.index[i]; });
  if (bands <= 1) return order;
  return sorted(order, bands, [&](std::int32_t i) { return group[i] / band; });
}

}  // namespace

Grouped::Grouped(std::shared_ptr<const Cohorts> book, const Amounts& amounts,
                 const std::int32_t* group, std::size_t group_count)
    : cohorts(std::move(book)), groups(group_count), first_subgroup(block_count(groups, band) + 1) {
  const std::size_t n = cohorts->index.size();
  const std::vector<std::int32_t> codes(group, group + n);
  require(std::all_of(codes.begin(), codes.end(), [&](std::size_t g) { return g < groups; }),
          "a group number is out of range");
  const Buffer<std::int32_t> order = in_subgroup_order(*cohorts, codes, first_subgroup.size() - 1);

  // Each policy's amount, `count` included.
  const auto sorted = [&](const double* column, double absent = 0) {
    Buffer<double> copy(n + max_lanes);
    std::fill_n(&copy[n], max_lanes, 0.0);
    for (std::size_t k = 0; k < n; ++k) {
      copy[k] = amount(column, order[k], absent) * amount(amounts.count, order[k], 1);
    }
    return copy;
  };
  Policies& own = policies_;
  own.sum_assured = sorted(amounts.sum_assured);
  own.premium = sorted(amounts.premium);
  if (amounts.debt || amounts.count) {
    own.debt = sorted(amounts.debt);
    own.count = sorted(nullptr, 1);
  }
  const Buffer<double> attaching = sorted(amounts.bonus);

  for (std::size_t k = 0; k < n; ++k) {
    const std::int32_t g = codes[order[k]], cohort = cohorts->index[order[k]];
    if (k == 0 || g != codes[order[k - 1]] || cohort != subgroup_cohort.back()) {
      ++first_subgroup[g / band + 1];
      subgroup_group.push_back(static_cast<std::uint8_t>(g % band));
      subgroup_cohort.push_back(cohort);
      own.first.push_back(static_cast<std::int32_t>(k));
      money.emplace_back();
      if (amounts.debt) debt_.push_back(0);
    }
    money.back().sum_assured += own.sum_assured[k];
    money.back().bonus += attaching[k];
    money.back().premium += own.premium[k];
    money.back().count += amounts.count ? own.count[k] : 1;
    if (amounts.debt) debt_.back() += own.debt[k];
  }
  own.first.push_back(static_cast<std::int32_t>(n));
  std::partial_sum(first_subgroup.begin(), first_subgroup.end(), first_subgroup.begin());
}

void Grouped::totals(const SharedFactors& factors, double* out, const Execution& how) const {
  add_up(WP_DISPATCH(add_subgroups), factors, out, how);
}

void Grouped::positive_totals(const SharedFactors& factors, double* out,
                              const Execution& how) const {
  add_up(WP_DISPATCH(add_positive_subgroups), factors, out, how);
}

// Each block of subgroups has totals of its own, for the bands that it reaches.
void Grouped::add_up(decltype(&scalar::add_subgroups) kernel, SharedFactors factors, double* out,
                     const Execution& how) const {
  if (debt_.empty()) factors.of_debt = nullptr;
  const Policies& own = policies_;
  const Subgroups subgroups{
      subgroup_cohort.data(),
      subgroup_group.data(),
      money.data(),
      debt_.data(),
      own.first.data(),
      {own.sum_assured.data(), nullptr, own.premium.data(), own.debt.data(), own.count.data()}};
  const auto band_of = [&](std::size_t subgroup) -> std::size_t {
    return std::upper_bound(first_subgroup.begin(), first_subgroup.end(), subgroup) -
           first_subgroup.begin() - 1;
  };
  std::vector<std::vector<Factors>> by_block(block_count(money.size(), subgroup_block));
  for_blocks(money.size(), subgroup_block, how, [&](std::size_t begin, std::size_t end) {
    const std::size_t first = band_of(begin), last = band_of(end - 1);
    std::vector<Factors>& sums = by_block[begin / subgroup_block];
    sums.resize((last + 1 - first) * band);
    for (std::size_t b = first; b <= last; ++b) {
      kernel(subgroups, factors, std::max(begin, first_subgroup[b]),
             std::min(end, first_subgroup[b + 1]), &sums[(b - first) * band]);
    }
  });
  std::fill_n(out, groups, 0.0);
  for (std::size_t k = 0; k < by_block.size(); ++k) {
    const std::size_t first = band_of(k * subgroup_block) * band;
    for (std::size_t g = 0; g < std::min(by_block[k].size(), groups - first); ++g) {
      const Factors& f = by_block[k][g];
      out[first + g] += (f.of[0] + f.of[1]) + (f.of[2] + f.of[3]);
    }
  }
  require(all_within({out, groups}, -1e308, 1e308), not_finite);
}

}  // namespace wp
