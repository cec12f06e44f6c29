#include "projection/replay.hpp"

#include "projection/fixed_bonus.hpp"
#include "projection/linear.hpp"
#include "runtime/lazy.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t tile = 16;

// The policies of one month, on one path.
class Replay {
 public:
  Replay(const Runoff& runoff, const Path& path, int month,
         const Lazy<std::vector<Declared>>& declared)
      : runoff_(runoff),
        path_(path),
        earned_(path, 0, runoff.years, runoff, {&month, 1}, fixed_chunk),
        fixed_(runoff, path, earned_, month),
        declared_(declared) {}

  void run(std::span<const Projected> policies, const Listed& listed, PolicySums* sums) const {
    const std::vector<std::size_t> others = fixed_.run(policies, listed, sums);
    for (std::size_t first = 0; first < others.size(); first += tile) {
      step_by_step(policies,
                   std::span(others).subspan(first, std::min(tile, others.size() - first)), listed,
                   sums);
    }
  }

 private:
  void step_by_step(std::span<const Projected> policies, std::span<const std::size_t> which,
                    const Listed& listed, PolicySums* sums) const {
    const std::vector<Declared>& declared = declared_.get([&] {
      auto years = std::make_unique<std::vector<Declared>>();
      for (int j = 0; j < runoff_.years; ++j) years->emplace_back(path_, j, runoff_, fixed_chunk);
      return years;
    });
    const int stride = earned_.rows.stride;
    Buffer<double> held(2 * tile * stride);
    Buffer<double> options(tile * stride);
    std::vector<double> unused_totals(total_count * stride);
    for (int j = 0, count = 1; count > 0; ++j) {
      PolicyStep steps[tile];
      count = 0;
      for (std::size_t i = 0; i < which.size(); ++i) {
        const Projected& p = policies[which[i]];
        if (j >= p.years) continue;
        PolicyStep& step = steps[count++] = earned_.step(j, p, declared[j]);
        step.year = listed.of(which[i]) + j;
        step.sums = sums + p.row;
        step.share = &held[i * stride];
        step.costs = p.for_life ? &held[(tile + i) * stride] : nullptr;
        step.totals = unused_totals.data();
        step.option = option_of(runoff_, path_, p, j, options, i, earned_.rows.width);
      }
      if (count > 0)
        WP_DISPATCH(step_policies)(job_of(runoff_, path_, j, declared[j]), steps, count);
    }
  }

  const Runoff& runoff_;
  const Path& path_;
  const Earned earned_;
  const FixedBonus fixed_;
  const Lazy<std::vector<Declared>>& declared_;
};

}  // namespace

void replay(const Runoff& runoff, const Path* path, PolicySums* sums, const double* worth,
            double* linear, const Execution& execution) {
  const std::size_t rows = runoff.today.size();
  if (path) check(*path, runoff), std::fill_n(sums, rows, PolicySums{});
  if (worth) std::fill_n(linear, linear_outputs * rows, 0.0);
  const auto run = [&](std::span<const Projected> policies, const Replay* scenarios) {
    for_blocks(policies.size(), 512, execution, [&](std::size_t begin, std::size_t end) {
      Listed listed;
      for (std::size_t first = begin; first < end; first += fixed_batch) {
        const auto some = policies.subspan(first, std::min<std::size_t>(fixed_batch, end - first));
        runoff.list(some, 0, max_years, listed);
        for (std::size_t k = 0; worth && k < some.size(); ++k)
          value_items(runoff, some[k], listed.of(k), worth, linear);
        if (scenarios) scenarios->run(some, listed, sums);
      }
    });
  };
  if (!path) return run(runoff.policies, nullptr);

  const Lazy<std::vector<Declared>> declared;
  std::vector<Projected> of_month;
  for (const int month : runoff.months) {
    of_month.clear();
    std::ranges::copy_if(runoff.policies, std::back_inserter(of_month),
                         [=](const Projected& p) { return p.month == month; });
    const Replay scenarios(runoff, *path, month, declared);
    run(of_month, &scenarios);
  }
  require(
      all_within({reinterpret_cast<const double*>(sums), rows * (sizeof *sums / sizeof(double))},
                 -1e308, 1e308),
      not_finite);
}

}  // namespace wp
