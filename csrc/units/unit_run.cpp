#include "units/unit_run.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/fetch.hpp"
#include "kernels/rows.hpp"
#include "runtime/require.hpp"
#include "units/unit_rows.hpp"

namespace wp {
namespace {

// Adds the totals of the policies that have those dates.
void measure(const Path& path, int step, const UnitRunoff::Dates& dates, const double* totals,
             int stride, double* paid, double* money) {
  const int n = path.scenarios;
  std::vector<double> paying(n), opening(n);
  bool empty[unit_payouts_total];
  for (int which = 0; which < unit_payouts_total; ++which)
    empty[which] = all_are(0, totals + which * stride, n);
  for (int k = 0; k < path.measure_count; ++k) {
    path.on_dates(path.measure(k), 0, step, dates.premiums, paying.data());
    path.on_dates(path.measure(k), 0, step, dates.start, opening.data());
    const double* const closing = path.measure(k).row(path.point(0, 12 - dates.start.month));
    for (int which = 0; which < unit_payouts_total; ++which) {
      if (empty[which]) continue;
      const double* const by = which == unit_premiums || which == unit_bought ? paying.data()
                               : which == unit_upkeep                         ? opening.data()
                                                                              : closing;
      WP_DISPATCH(add_product)(totals + which * stride, by, n,
                               paid + (which * path.measure_count + k) * n);
    }
  }
  for (int which = unit_payouts_total; which < unit_total_count; ++which, money += n) {
    for (int s = 0; s < n; ++s) money[s] += totals[which * stride + s];
  }
}

}  // namespace

UnitYearByYear::UnitYearByYear(std::shared_ptr<const UnitReserving> reserving, int scenarios,
                               double* gains)
    : sums(reserving->runoff->policies.size()),
      reserving_(std::move(reserving)),
      scenarios_(scenarios),
      gains_(gains),
      running_(sums.size()),
      least_(sums.size()),
      state_(sums.size() * unit_state_count, scenarios, unit_set) {
  std::iota(running_.begin(), running_.end(), 0);
  std::ranges::stable_sort(running_, {},
                           [&](std::uint32_t k) { return runoff().policies[k].dates; });
}

void UnitYearByYear::run(std::span<const std::uint32_t> rows, const UnitJob& job, const Path& path,
                         const UnitMarket& met, double* totals) {
  constexpr std::size_t tile = 16;
  const UnitRunoff& all = runoff();
  UnitStep steps[tile];
  Buffer<double> options(path.annuity_count ? tile * job.width : 0);
  for (std::size_t first = 0; first < rows.size(); first += tile) {
    const std::size_t count = std::min(tile, rows.size() - first);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t row = rows[first + i];
      const UnitPolicy& p = all.book->policies[row];
      const std::size_t soon = rows[std::min(first + i + 4, rows.size() - 1)],
                        later = rows[std::min(first + i + 8, rows.size() - 1)];
      fetch(&all.policies[later]), fetch(&all.book->policies[later]), fetch(&least_[later]);
      fetch(&all.deaths[all.policies[soon].first + year_]), fetch(&sums[row].own);
      fetch(&reserving_->per_face[all.policies[soon].first + year_]);
      UnitStep& step = steps[i];
      describe(all, row, year_, least_[row], step);
      step.met = &met, step.totals = totals;
      step.sums = &sums[row], step.state = state_[row * unit_state_count];
      step.gains = gains_ ? gains_ + row * job.width : nullptr;
      double* const spare = options.size() ? &options[i * job.width] : nullptr;
      step.option = step.year.matures ? option_of(all, path, row, spare, job.width) : nullptr;
      const bool last = step.year.last;
      step.per_face = last ? 0 : reserving_->per_face[all.policies[row].first + year_ + 1];
      step.next_bought = last ? 0 : all.book->year(p, step_of(p, year_ + 1), 0).bought;
      if (year_ == 0) open_state(all, job, row, step.state);
    }
    WP_DISPATCH(step_units)(job, steps, int(count));
  }
}

void UnitYearByYear::step(const Path& path, double* paid, double* money,
                          const Execution& execution) {
  const UnitRunoff& all = runoff();
  require(year_ < all.years, "the projection is past its last year");
  require(path.scenarios == scenarios_, "the block has another number of scenarios");
  check(path, all);
  const Rows levels = levels_of(path, 0, year_);
  const UnitJob job{levels.width,    levels.stride,
                    levels[0],       all.deductions.transfer,
                    path.antithetic, !all_are(0, levels[unit_floating_level], scenarios_)};

  // Each piece is of policies with the same dates, and has its own totals.
  const auto dates = [&](std::size_t k) { return all.policies[running_[k]].dates; };
  const std::vector<std::size_t> starts = cut_into_pieces(running_.size(), 1024, dates);
  const std::size_t pieces = starts.size() - 1, size = unit_total_count * job.stride;
  // One thread needs the totals of one piece at a time, and those stay in its cache.
  const Execution how = threads_for(4 * running_.size() * scenarios_, execution);
  const bool alone = how.threads == 1;
  if (by_piece_.size() < (alone ? 1 : pieces) * size)
    by_piece_ = Buffer<double>((alone ? 1 : pieces) * size);
  const auto totals = [&](std::size_t piece) { return &by_piece_[alone ? 0 : piece * size]; };
  const auto add = [&](std::size_t piece) {
    measure(path, year_, all.dates[dates(starts[piece])], totals(piece), job.stride, paid, money);
  };
  for_blocks(pieces, 1, how, [&](std::size_t piece, std::size_t) {
    const UnitRows met(path, 0, year_, all.dates[dates(starts[piece])]);
    std::fill_n(totals(piece), size, 0.0);
    run(std::span(running_).subspan(starts[piece], starts[piece + 1] - starts[piece]), job, path,
        met.market, totals(piece));
    if (alone) add(piece);
  });
  for (std::size_t piece = 0; !alone && piece < pieces; ++piece) add(piece);

  ++year_;
  std::erase_if(running_, [&](std::uint32_t k) { return all.policies[k].years == year_; });
  const std::size_t count = unit_payouts_total * path.measure_count * scenarios_;
  require(all_within({paid, count}, -1e308, 1e308), not_finite);
}

}  // namespace wp
