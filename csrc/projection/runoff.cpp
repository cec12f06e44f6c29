#include "projection/runoff.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "book/interner.hpp"
#include "runtime/counting_sort.hpp"
#include "runtime/require.hpp"

namespace wp {

Runoff::Runoff(std::shared_ptr<const Cells> cells, const Amounts& amounts, const double* opening,
               Options options, Terms given)
    : terms(std::move(given)),
      today(cells->policies()),
      book_(std::move(cells)),
      assumptions_(terms.basis->assumptions) {
  const Cells& book = *book_;
  const Basis& basis = *terms.basis;
  basis.check_ages(book);
  const auto [transfer, relief, charge] = terms.deductions;
  require(within(transfer, 0, 100) && within(relief, 0, 1) && within(charge, 0, 1),
          "a transfer, a relief or a charge is out of range");
  require(!terms.net || terms.net->curve.flat(), "the cost of bonus needs flat interest");
  require(!terms.own_rates.empty(), "a rate of interest is missing");
  terms.own_rates.resize(row_length, double{terms.own_rates.back()});
  terms.sets_aside &= !assumptions_.continuous;
  if (basis.lapses) {
    assumptions_.leavers = &(leavers_ = basis.lapses->leavers);
    std::ranges::fill(leavers_.rate, 1.0), std::ranges::fill(leavers_.stay, 0.0);
    std::ranges::copy(leavers_.share, leavers_.paid);
    std::ranges::fill(leavers_.staying, 1.0);
  }

  Buffer<CellOutline> outlines(book.size());
  WP_DISPATCH(outline_cells)(book.view(), assumptions_, int(book.size()), outlines.data());
  Buffer<std::int32_t> order = counting_sort(
      book.size(), book.policies(), [](std::size_t i) { return static_cast<std::int32_t>(i); },
      [&](std::int32_t row) { return book.index[row]; });
  order = counting_sort(
      13, order.size(), [&](std::size_t k) { return order[k]; },
      [&](std::int32_t row) { return nearest_month(book.fraction(row)); });
  Interner classes;
  policies.reserve(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) {
    const std::int32_t row = order[k], coming = order[std::min(k + 8, order.size() - 1)];
    for (const double* column :
         {amounts.sum_assured, amounts.bonus, amounts.premium, opening, book.duration})
      __builtin_prefetch(column ? column + coming : opening);
    __builtin_prefetch(&today[coming], 1);
    const std::int32_t cell = book.index[row];
    const CellOutline& outline = outlines[cell];
    const Contract& contract = book.contract(cell);
    const double count = amount(amounts.count, row, 1);
    const auto all = [&](const double* column) { return count * amount(column, row); };
    Projected& p = policies.emplace_back();
    p.sum_assured = all(amounts.sum_assured), p.bonus = all(amounts.bonus);
    p.premium = all(amounts.premium), p.debt = all(amounts.debt), p.opening = all(opening);
    p.count = count, p.fraction = book.fraction(row), p.cell = cell, p.row = row;
    if (options.rates) p.annuity_rate = options.rates[row], p.annuity = options.annuities[row];
    p.years = static_cast<std::uint8_t>(outline.years);
    p.with_profits = contract.with_profits, p.for_life = outline.for_life;
    p.matures = outline.matures, p.pays_income = outline.pays_income;
    p.can_lapse = outline.lapse_dates > 0;
    p.shares_on_surrender = contract.with_profits && outline.surrenders;
    if (const double* const due = outline.due; p.fraction == 0) {
      today[row] = {p.sum_assured * due[of_sum] + p.bonus * due[of_bonus] +
                        p.premium * due[Amount::of_premium],
                    p.with_profits * p.sum_assured * due[of_bonus], 0};
    }
    if (p.years == 0) {
      policies.pop_back();
      continue;
    }
    p.opening -= today[row].benefits, p.due_unit = today[row].unit;
    p.first_charge = charge > 0 ? 1 - std::pow(1 - charge, 1 - p.fraction) : 0;
    const int settled = basis.lapses && outline.lapse_dates > 0 ? basis.lapses->level_from : 0;
    p.lapse_class = std::uint16_t(
        classes(std::min(book.cells[cell].duration, settled) << 8 | outline.lapse_dates));
    add_dates(p, contract, outline);
    if (p.for_life && p.opening < 0) write_off(p);
    years = std::max<int>(years, p.years);
  }
  for (const std::uint64_t key : classes.keys())
    lapse_classes.push_back({int(key >> 8), int(key & 255)});
  for (int month = 0; month <= 12; ++month) {
    if (std::ranges::count(dates, month, &Instalments::month)) months.push_back(month);
  }
}

std::uint8_t Runoff::dates_of(const Instalments& wanted) {
  known_dates_.resize(13 * 13 * 13 * 3);
  const int kind = wanted.last == 12 ? 2 : wanted.first > 0;
  std::uint8_t& known =
      known_dates_[((wanted.month * 13 + wanted.every) * 13 + wanted.first_to_come) * 3 + kind];
  if (!known) dates.push_back(wanted), known = std::uint8_t(dates.size());
  return known - 1;
}

void Runoff::add_dates(Projected& p, const Contract& contract, const CellOutline& outline) {
  const int month = p.month = nearest_month(p.fraction);
  p.start_dates = dates_of({month, 0, 0, 12, 12});
  const auto paid = [&](int frequency, bool in_advance) {
    if (frequency <= 1) return p.start_dates;
    const int every = 12 / frequency, first = in_advance ? 0 : every;
    return dates_of({month, first, 12 - every, every,
                     std::max(first, every * instalments_paid(p.fraction, frequency))});
  };
  const bool flows = assumptions_.continuous;
  p.upkeep_dates = flows ? dates_of({month, 0, 12, 1, month}) : p.start_dates;
  p.premium_dates = flows && contract.frequency != single_premium ? p.upkeep_dates
                                                                  : paid(contract.frequency, true);
  p.income_dates = paid(p.pays_income ? contract.income_frequency : 1, outline.in_advance);
}

void Runoff::write_off(Projected& p) {
  Listed first;
  list({&p, 1}, 0, 1, first);
  if (first.of(0)->spends > 0) today[p.row].spent = -std::exchange(p.opening, 0);
}

Listing Runoff::listing() const {
  return {book_->view(),          &assumptions_,    terms.net ? &terms.net->net : nullptr,
          terms.own_rates.data(), terms.sets_aside, dates.data()};
}

void Runoff::list(std::span<const Projected> some, int from, int span, Listed& out,
                  const Execution& execution) const {
  out.from = from, out.span = span;
  out.first.assign(1, 0);
  for (const Projected& p : some)
    out.first.push_back(out.first.back() + std::clamp(p.years - from, 0, span));
  if (out.years.size() <= out.first.back()) {
    out.years = {};
    out.years = Buffer<PolicyYear>(out.first.back() + 1);
  }
  const Listing job = listing();
  for_blocks(some.size(), 4096, execution, [&](std::size_t begin, std::size_t end) {
    WP_DISPATCH(list_years)(job, &some[begin], int(end - begin), from, span,
                            &out.years[out.first[begin]]);
  });
}

bool Runoff::is_yearly() const {
  return std::ranges::all_of(dates,
                             [](const Instalments& d) { return d.month == 0 && d.last == 0; });
}

std::vector<double> Runoff::lapse_rates() const {
  const Lapses* const lapses = terms.basis->lapses.get();
  std::vector<double> rates;
  for (int j = 0; j < years; ++j) {
    for (const auto [duration, count] : lapse_classes) {
      const int t = std::min(duration + j, max_years);
      rates.push_back(j >= count ? -1 : lapses ? lapses->leavers.rate[t] : 0);
    }
  }
  return rates;
}

}  // namespace wp
