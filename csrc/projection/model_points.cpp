#include "projection/model_points.hpp"

#include <algorithm>
#include <cmath>

#include "projection/clusters.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t tile = 64;

double share(double part, double whole) { return whole > 0 ? part / whole : 0; }

// The sum assured and bonus, kept above zero.
double guarantee(const Projected& p) { return p.sum_assured + p.bonus + 1e-3 * p.count; }

// Its traits, for each 1 of benefits, are its asset share, its net income, and its early claims.
ClusterMember member_of(const Runoff& runoff, std::size_t k, const PolicyYear* years) {
  const Projected& p = runoff.policies[k];
  double income = 0, benefits = 0, early = 0;
  bool shares = false;
  for (const PolicyYear& y : std::span(years, p.years)) {
    early = benefits;
    income += y.premium * (1 - runoff.of_premium()) - y.upkeep.guaranteed - y.issue;
    benefits += y.death.guaranteed + y.survival.guaranteed + y.income.guaranteed;
    shares |= y.aim > 0;
  }
  std::int64_t kind = p.lapse_class << 8 | p.years;
  for (const bool flag : {p.with_profits, p.for_life, p.matures, p.shares_on_surrender,
                          p.pays_income, shares, p.annuity_rate > 0}) {
    kind = 2 * kind + flag;
  }
  const double size = benefits + 1e-3 * guarantee(p);
  return {kind,
          std::uint32_t(k),
          size,
          {share(p.opening, size), share(income, size), share(early, size)}};
}

// What is for a unit of bonus, or is a share, is weighted by the policy's guarantee.
template <class Change>
void for_units(PolicyYear& y, const PolicyYear& other, Change change) {
  for (const auto payment : {&PolicyYear::upkeep, &PolicyYear::income, &PolicyYear::death,
                             &PolicyYear::survival, &PolicyYear::cash, &PolicyYear::threshold}) {
    change((y.*payment).unit, (other.*payment).unit);
  }
  for (const auto unit : {&PolicyYear::bonus_cost, &PolicyYear::rising, &PolicyYear::in_force,
                          &PolicyYear::discount, &PolicyYear::spends}) {
    change(y.*unit, other.*unit);
  }
}

void add(PolicyYear& total, const PolicyYear& y, double size) {
  for (const auto payment : {&PolicyYear::upkeep, &PolicyYear::income, &PolicyYear::death,
                             &PolicyYear::survival, &PolicyYear::cash, &PolicyYear::threshold}) {
    (total.*payment).guaranteed += (y.*payment).guaranteed;
  }
  for (const auto money : {&PolicyYear::issue, &PolicyYear::premium, &PolicyYear::claim_expense,
                           &PolicyYear::reserve, &PolicyYear::loading, &PolicyYear::unusual}) {
    total.*money += y.*money;
  }
  for_units(total, y, [=](double& sum, double unit) { sum += size * unit; });
  total.aim += size * y.in_force * y.aim;
}

// Takes the dates of the member whose month is nearest their mean.
Projected merged(std::span<const Projected> members) {
  double size = 0, months = 0;
  for (const Projected& p : members) size += guarantee(p), months += guarantee(p) * p.month;
  Projected point = *std::ranges::min_element(members, {}, [&](const Projected& p) {
    return std::pair(std::abs(p.month - share(months, size)), -guarantee(p));
  });
  for (const auto money : {&Projected::sum_assured, &Projected::bonus, &Projected::count,
                           &Projected::opening, &Projected::due_unit}) {
    point.*money = 0;
    for (const Projected& p : members) point.*money += p.*money;
  }
  point.annuity_rate = 0;
  for (const Projected& p : members)
    point.annuity_rate += p.annuity_rate * share(guarantee(p), size);
  return point;
}

}  // namespace

ModelPoints::ModelPoints(const Runoff& runoff, std::size_t wanted, const Execution& execution) {
  require(wanted > 0, "there must be a model point");
  const std::span<const Projected> all = runoff.policies;
  std::vector<ClusterMember> sorted(all.size());
  for_blocks(all.size(), 16 * tile, execution, [&](std::size_t begin, std::size_t end) {
    Listed own;
    for (std::size_t k = begin; k < end; ++k) {
      if (k % tile == 0) runoff.list(all.subspan(k, std::min(tile, end - k)), 0, max_years, own);
      sorted[k] = member_of(runoff, k, own.of(k % tile));
    }
  });
  const std::vector<std::size_t> first = cluster(sorted, wanted);

  policies.resize(first.size() - 1);
  members.resize(all.size());
  listed.span = max_years;
  listed.first.assign(1, 0);
  for (std::size_t p = 0; p < policies.size(); ++p) {
    listed.first.push_back(listed.first.back() + all[sorted[first[p]].policy].years);
  }
  listed.years = Buffer<PolicyYear>(listed.first.back());
  for_blocks(policies.size(), 16, execution, [&](std::size_t begin, std::size_t end) {
    Listed own;
    for (std::size_t p = begin; p < end; ++p) {
      std::vector<Projected> some;
      const auto own_members = std::span(sorted).subspan(first[p], first[p + 1] - first[p]);
      double whole = 0;
      for (const ClusterMember& m : own_members) some.push_back(all[m.policy]), whole += m.weight;
      for (const ClusterMember& m : own_members)
        members[m.policy] = {double(p), share(m.weight, whole)};
      std::ranges::stable_sort(some, {}, &Projected::cell);
      const Projected& point = policies[p] = merged(some);
      const std::span<PolicyYear> years(&listed.years[listed.first[p]], point.years);
      std::ranges::fill(years, PolicyYear{});
      double size = 0;
      for (std::size_t k = 0; k < some.size(); ++k) {
        if (k % tile == 0)
          runoff.list(std::span(some).subspan(k, std::min(tile, some.size() - k)), 0, max_years,
                      own);
        const double weight = some[k].sum_assured + some[k].bonus + 1e-200;
        for (int j = 0; j < point.years; ++j) add(years[j], own.of(k % tile)[j], weight);
        size += weight;
      }
      for (PolicyYear& y : years) {
        y.aim = share(y.aim, y.in_force);
        for_units(y, y, [=](double& sum, double) { sum /= size; });
      }
    }
  });
}

}  // namespace wp
