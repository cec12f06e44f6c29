#include "projection/year_by_year.hpp"

#include <algorithm>

#include "kernels/fetch.hpp"
#include "kernels/rows.hpp"
#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr int set = 2 * max_lanes;

}  // namespace

YearByYear::YearByYear(std::shared_ptr<const Followed> followed, int scenarios, double* gains,
                       const Outlook* outlook)
    : followed_(std::move(followed)),
      policies_(followed_->policies),
      scenarios_(scenarios),
      gains_(gains),
      rows_(followed_->rows_held()),
      sums_(policies_.size()) {
  require(scenarios >= 1 && scenarios <= 4096, "a block is empty, or too wide");
  const int spans = int(block_count(padded(scenarios), widest_span));
  span_ = padded(int(block_count(scenarios, spans)));
  held_ = Buffer<double>(rows_ * spans * span_ + fetch_ahead);

  // The longest go first, so that the rows in use stay together.
  const Buffer<std::uint32_t> sorted = counting_sort(
      13 * 256, policies_.size(), [](std::size_t k) { return std::uint32_t(k); },
      [&](std::uint32_t k) { return 256 * policies_[k].month + 255 - policies_[k].years; });
  std::vector<std::uint32_t> waiting;
  for (const std::uint32_t k : std::span(sorted.data(), sorted.size())) {
    if (outlook && followed_->plain(k)) {
      waiting.push_back(k);
    } else {
      follow(k);
    }
  }
  if (!waiting.empty()) ranked_.emplace(*outlook);
  const std::vector<std::size_t> starts = cut_into_pieces(
      waiting.size(), waiting.size(), [&](std::size_t i) { return policies_[waiting[i]].month; });
  for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
    waiting_.emplace_back(
        *followed_, std::span(waiting).subspan(starts[i], starts[i + 1] - starts[i]), *ranked_);
  }
}

double* YearByYear::follow(std::uint32_t k) {
  const Projected& p = policies_[k];
  std::uint32_t row = rows_taken_;
  if (spare_rows_.empty()) {
    rows_taken_ += 1 + keeps_costs(p);
  } else {
    row = spare_rows_.top(), spare_rows_.pop();
  }
  running_.push_back({k, row, p.month, p.years, p.with_profits, keeps_costs(p)});
  return &held_[std::size_t{row} * span_];
}

YearStep YearByYear::job(const Earned& earned, const Declared& declared, const Path& path) const {
  YearStep job = earned.job(0, declared, runoff(), path);
  job.year = year_, job.span = span_, job.span_stride = rows_ * span_;
  return job;
}

void YearByYear::step_waiting(const Path& path, const Declared& declared, const Entering& enter,
                              const Execution& execution) {
  struct Month {
    Waiting* waiting;
    std::optional<Earned> earned;
    YearStep job;
    std::span<Waiter* const> leaving;
    std::vector<double*> shares;
  };
  std::vector<Month> months(waiting_.size());
  std::size_t count = 0;
  for (Month* month = months.data(); Waiting& waiting : waiting_)
    month++->waiting = &waiting, count += waiting.size();
  const std::size_t size = total_count * declared.levels.stride, earlier = running_.size();
  double* const totals = by_piece_.at_least(months.size() * size);

  // The threads share out the months; or, if there is only one, its own work.
  const Execution outer = threads_for(count * scenarios_ / 2, execution);
  const Execution inner = months.size() > 1 ? Execution{1} : execution;
  for_blocks(months.size(), 1, outer, [&](std::size_t k, std::size_t) {
    Month& own = months[k];
    own.job =
        job(own.earned.emplace(path, year_, 1, runoff(), own.waiting->month, set), declared, path);
    own.job.totals = totals + k * size, own.leaving = own.waiting->begin(own.job, !gains_);
  });
  for (Month& own : months) {
    for (const Waiter* w : own.leaving) own.shares.push_back(follow(w->place));
  }
  for_blocks(months.size(), 1, outer, [&](std::size_t turn, std::size_t) {
    const Month& own = months[year_ % 2 ? months.size() - 1 - turn : turn];
    own.waiting->finish(own.job, own.shares.data(), sums_.data(), inner);
  });
  for (const Month& own : months) enter(own.waiting->month, own.job.totals);

  waiting_.remove_if([](const Waiting& waiting) { return waiting.size() == 0; });
  std::ranges::inplace_merge(running_, running_.begin() + earlier, {},
                             [](const Running& r) { return std::pair(r.month, r.row); });
}

void YearByYear::drop_ended() {
  std::erase_if(running_, [&](const Running& r) {
    if (r.years == year_ && !waiting_.empty()) spare_rows_.push(r.row);
    return r.years == year_;
  });
  if (year_ == runoff().years) held_ = {}, listed_ = {};  // before the results need their own room
}

const Listed& YearByYear::listed(const Execution& execution) {
  if (followed_->listed()) return *followed_->listed();
  if (year_ >= listed_.from + listed_.span) {
    const std::size_t span = std::min<std::size_t>(followed_->room / running_.size(), max_years);
    runoff().list(policies_, year_, int(span), listed_, execution);
  }
  return listed_;
}

void YearByYear::run(std::span<const Running> some, const YearStep& job, const Path& path,
                     const Listed& listed) {
  constexpr std::size_t tile = step_batch;
  PolicyStep steps[2 * tile];
  Buffer<double> options(path.annuity_count ? tile * job.width : 0);
  // Fills the second half of the steps, without reading the policies' own records.
  const auto locate = [&](std::size_t first) {
    for (std::size_t i = 0; i < tile; ++i) {
      const Running& r = some[std::min(first + i, some.size() - 1)];
      fetch(&listed.first[some[std::min(first + tile + i, some.size() - 1)].policy]);
      double* const share = &held_[std::size_t{r.row} * span_];
      steps[tile + i] = {
          &policies_[r.policy],
          listed.of(r.policy) + (year_ - listed.from),
          &sums_[r.policy],
          share,
          r.keeps_costs ? share + span_ : nullptr,
          gains_ && r.with_profits ? gains_ + std::size_t{r.policy} * job.width : nullptr,
          nullptr};
    }
  };
  locate(0);
  for (std::size_t first = 0; first < some.size(); first += tile) {
    const std::size_t count = std::min(tile, some.size() - first);
    std::copy_n(steps + tile, tile, steps), locate(first + tile);
    for (std::size_t i = 0; path.annuity_count && i < count; ++i)
      steps[i].option = option_of(runoff(), path, *steps[i].policy, year_, options, i, job.width);
    WP_DISPATCH(step_policies)(job, steps, int(count), steps + tile);
  }
}

void YearByYear::step_running(const Path& path, const Declared& declared, const Entering& enter,
                              const Execution& execution) {
  if (running_.empty()) return;
  const Listed& steps = listed(execution);

  // Each piece is of one month's policies, and has its own totals.
  const auto month = [&](std::size_t k) { return running_[k].month; };
  const auto end_of = [&](std::size_t k) { return path.point(0, 12 - month(k)); };
  const std::size_t most = std::max<std::size_t>(1024, running_.size() / 64);
  const std::vector<std::size_t> starts = cut_into_pieces(running_.size(), most, month);
  const std::size_t pieces = starts.size() - 1, stride = declared.levels.stride;
  const std::size_t size = total_count * stride;
  by_piece_.at_least(pieces * size);
  for_blocks(pieces, 1, threads_for(running_.size() * scenarios_, execution),
             [&](std::size_t turn, std::size_t) {
               // Each year begins with the shares that the last one left in the cache.
               const std::size_t piece = year_ % 2 ? pieces - 1 - turn : turn, k = starts[piece];
               const Earned earned(path, year_, 1, runoff(), month(k), set);
               Rows units(gains_ != nullptr, scenarios_, set);
               YearStep job = this->job(earned, declared, path);
               job.totals = &by_piece_[piece * size];
               if (gains_) units.copy(0, path.units, end_of(k)), job.units = units[0];
               std::fill_n(job.totals, size, 0.0);
               run(std::span(running_).subspan(k, starts[piece + 1] - k), job, path, steps);
             });
  for (std::size_t piece = 0; piece < pieces; ++piece)
    enter(month(starts[piece]), &by_piece_[piece * size]);
}

void YearByYear::step(const Path& path, double* paid, double* matured, const Execution& execution) {
  require(year_ < runoff().years, "the projection is past its last year");
  require(path.scenarios == scenarios_, "the block has another number of scenarios");
  check(path, runoff());
  const Declared declared(path, 0, runoff(), set);
  const int n = scenarios_;
  const auto enter = [&](int month, const double* total) {
    for (int which = 0; which < total_count; ++which, total += declared.levels.stride) {
      if (all_are(0, total, n)) continue;
      for (int k = 0; which < payout_total && k < path.measure_count; ++k) {
        WP_DISPATCH(add_product)(total, path.measure(k).row(path.point(0, 12 - month)), n,
                                 paid + (which * path.measure_count + k) * n);
      }
      for (int s = 0; which >= payout_total && s < n; ++s)
        matured[(which - payout_total) * n + s] += total[s];
    }
  };
  step_waiting(path, declared, enter, execution);
  step_running(path, declared, enter, execution);
  ++year_;
  drop_ended();
  require(all_within({paid, std::size_t(payout_total * path.measure_count * n)}, -1e308, 1e308),
          not_finite);
}

void YearByYear::sums(PolicySums* out) const {
  require(!followed_->points, "model points have no results by policy");
  std::fill_n(out, runoff().today.size(), PolicySums{});
  for (std::size_t k = 0; k < policies_.size(); ++k) out[policies_[k].row] = sums_[k];
}

}  // namespace wp
