#include "asset_shares/asset_shares.hpp"

#include <algorithm>
#include <cmath>

#include "asset_shares/plain_history.hpp"
#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t policy_block = 1024;

// An Evaluate, for cohorts that have that many `nodes` if they have a spread.
void find_units(const Roll& job, PlainHistory& plain, int nodes, const Cohort* dates, int count,
                double* factors, double* lived) {
  for (int first = 0, end = 0; first < count; first = end) {
    double* const own = factors + first * amount_count;
    if (plain.serves(dates[first].cell)) {
      end += dates[first].spread > 0 ? nodes : 1;
      plain.find(dates + first, end - first, own, lived + first);
    } else {
      while (end < count && !plain.serves(dates[end].cell)) ++end;
      WP_DISPATCH(roll_units)(job, dates + first, end - first, own, lived + first);
    }
  }
}

// An asset share is linear in its policy's money: roll a unit of each for every cohort, and stream.
// Returns false if that would be no quicker.
bool by_cohort(Roll job, const History& history, const Pasts& pasts, const Amounts& amounts,
               double* shares, const Execution& execution) {
  job.book = pasts.merged.view();
  PlainHistory plain(history, job);
  const CalendarYear& latest = *job.stretches[job.stretch_count - 1].after;
  const bool level = job.stretches[0].before == &latest;
  for (const int nodes : {3, curved_terms}) {
    if (nodes == 3 && !level) continue;
    const std::size_t exact = pasts.cohorts.size() * (pasts.cohorts.pooled ? nodes : 1);
    if (3 * exact / 2 > pasts.book->policies()) break;
    // The bonus is rebuilt from the history.
    const Interpolation how{1,
                            1,
                            nodes,
                            level ? latest.force + latest.charge_force : 0,
                            nodes == 3 ? latest.inflation_force : 0,
                            false};
    const auto exactly = [&](const Cohort* dates, int count, double* factors, double* lived) {
      find_units(job, plain, nodes, dates, count, factors, lived);
    };
    if (const auto fitted = PartYear::fit(pasts.cohorts, how, exactly, execution)) {
      stream_policies(fitted->stream(*pasts.book, pasts.cohorts, amounts), pasts.book->policies(),
                      shares, execution);
      return true;
    }
  }
  return false;
}

Member member_of(const Cells& book, const Amounts& amounts, const ShareRequest& request,
                 std::size_t row) {
  Member member{book.index[row],
                book.fraction(row),
                amount(amounts.sum_assured, row),
                amount(amounts.bonus, row),
                amount(amounts.premium, row),
                amount(amounts.debt, row),
                amount(request.opening, row)};
  if (const PaidUp& was = request.paid_up; was.duration && was.duration[row] >= 0) {
    member.paid_up = std::min<double>(was.duration[row], max_years);
    member.original_sum = was.sum_assured[row];
    member.original_premium = was.premium[row];
  }
  return member;
}

void by_policy(const Roll& job, const Cells& book, const Amounts& amounts,
               const ShareRequest& request, const Execution& execution) {
  const std::size_t policies = book.policies();
  const Buffer<std::int32_t> order = counting_sort(
      book.size(), policies, [](std::size_t i) { return static_cast<std::int32_t>(i); },
      [&](std::int32_t i) { return book.index[i]; });
  for_blocks(policies, policy_block, execution, [&](std::size_t begin, std::size_t end) {
    const std::size_t count = end - begin;
    std::vector<Member> members;
    for (std::size_t k = begin; k < end; ++k) {
      members.push_back(member_of(book, amounts, request, order[k]));
    }
    Buffer<double> shares(count), sources(source_count * count), path(request.periods * count);
    WP_DISPATCH(roll)(job, members.data(), static_cast<int>(count),
                      {shares.data(), request.sources ? sources.data() : nullptr,
                       request.path ? path.data() : nullptr, begin ? nullptr : request.trail});

    const auto scatter = [&](const double* from, double* to, int columns) {
      for (int column = 0; to && column < columns; ++column, to += policies) {
        for (std::size_t k = begin; k < end; ++k) {
          to[order[k]] = *from++ * amount(amounts.count, order[k], 1);
          require(std::isfinite(to[order[k]]), not_finite);
        }
      }
    };
    scatter(shares.data(), request.shares, 1);
    scatter(sources.data(), request.sources, source_count);
    scatter(path.data(), request.path, request.periods);
  });
}

}  // namespace

Pasts::Pasts(std::shared_ptr<const Cells> cells, bool by_term, double year_run)
    : book(std::move(cells)),
      merged(by_term ? MergedCells(*book) : MergedCells::by_past(*book)),
      cohorts(*book, merged, std::vector(merged.size(), Pooling::by_instalment), year_run) {}

void asset_shares(const Cells& book, const Pasts* pasts, const Amounts& amounts,
                  const History& history, const ShareRequest& request, const Execution& execution) {
  history.basis->check_ages(book);
  if (history.bonus_cost) history.bonus_cost->check_ages(book, false);
  const std::vector<Stretch> stretches =
      history.stretches(request.periods, request.opening || request.sources || request.path);
  const Roll job{book.view(),
                 &history.basis->assumptions,
                 history.bonus_cost ? &history.bonus_cost->net : nullptr,
                 history.dividend,
                 history.practice,
                 stretches.data(),
                 static_cast<int>(stretches.size()),
                 request.opening ? request.periods : 0};
  const bool bare = !request.opening && !request.sources && !request.path &&
                    !request.paid_up.duration && !amounts.debt;
  if (pasts && bare && history.is_linear() &&
      by_cohort(job, history, *pasts, amounts, request.shares, execution)) {
    return;
  }
  by_policy(job, book, amounts, request, execution);
}

}  // namespace wp
