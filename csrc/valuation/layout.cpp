#include "valuation/layout.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "book/interner.hpp"
#include "book/numbering.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

std::vector<Pooling> pooling_of(const CellList& cells, bool part_years) {
  std::vector<Pooling> pooling;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const Contract& contract = cells.contract(c);
    const Product& product = *cells.products[contract.product];
    const bool simple = contract.status == Status::single_life && !product.pays_income() &&
                        !product.refunds_premiums;
    pooling.push_back(contract.debt_term > 0 ? Pooling::none
                      : part_years && simple ? Pooling::by_instalment
                                             : Pooling::anniversaries_only);
  }
  return pooling;
}

// The group of a cell's policies in the lanes, but for their instalments.
Group group_of(const CellList& cells, std::int32_t cell) {
  const Contract& c = cells.contract(cell);
  const Product& product = *cells.products[c.product];
  const int duration = cells.cells[cell].duration, frequency = std::max<int>(c.frequency, 1);
  const bool can_lapse =
      duration + 1 < c.term && (product.defers_income() || !product.pays_income());
  const bool pays = c.premium_term > duration + (frequency == 1);
  return {0,
          0,
          cell,
          c.product,
          c.status,
          std::uint8_t(duration),
          can_lapse && product.surrenders(c.term),
          std::uint8_t(pays * frequency),
          product.pays_income() ? c.income_frequency : std::uint8_t(1),
          0,
          0};
}

// The parts of the year within which a group's policies have all paid the same instalments.
int periods_of(const Group& group) { return std::max(group.frequency, group.income_frequency); }

// Cells have the same key if they can share a group, and the same rank too if they have about as
// long to run. Those that go one by one come first, in their own order.
constexpr int rank_bits = 16;

std::uint64_t ranked_key(const CellList& cells, std::int32_t cell, bool lanes) {
  const Contract& c = cells.contract(cell);
  const Product& product = *cells.products[c.product];
  if (!lanes || c.debt_term > 0 || product.has_uneven_income)
    return std::uint64_t(cell) << rank_bits;
  const Group g = group_of(cells, cell);
  const bool lifelong = c.term == for_life || product.defers_income();
  const int age =
      c.status == Status::single_life ? c.first.age : std::min(c.first.age, c.second.age);
  std::uint64_t key = 1;
  for (const auto& [value, bits] : {std::pair<int, int>{g.product, 16},
                                    {int(g.status), 2},
                                    {g.surrenders, 1},
                                    {g.frequency, 4},
                                    {g.income_frequency, 4},
                                    {g.duration, 8},
                                    {c.term, 8},
                                    {lifelong * age / 2, 8}}) {
    key = key << bits | value;
  }
  return key;
}

bool goes_in_lanes(std::uint64_t key) { return key >> 51; }

// A bucket for each rank of each group that the cells may need.
class Buckets {
 public:
  Buckets(const CellList& cells, bool lanes) : kind_of_(cells.size()) {
    Interner seen;
    std::vector<std::int32_t> examples;
    for (std::int32_t cell = 0; std::size_t(cell) < cells.size(); ++cell) {
      kind_of_[cell] = seen(ranked_key(cells, cell, lanes));
      if (std::size_t(kind_of_[cell]) == examples.size()) examples.push_back(cell);
    }
    kinds_.resize(examples.size());
    const std::vector<std::int32_t> order = in_order(seen.keys());
    for (auto first = order.begin(), last = first; first != order.end(); first = last) {
      const std::uint64_t key = seen.keys()[*first];
      while (last != order.end() && seen.keys()[*last] >> rank_bits == key >> rank_bits) ++last;
      Group group = group_of(cells, examples[*first]);
      const int ranks = int(last - first), periods = goes_in_lanes(key) ? periods_of(group) : 1;
      for (int rank = 0; rank < ranks; ++rank) kinds_[first[rank]] = {count + rank, ranks, periods};
      for (int period = 0; period < periods; ++period) {
        group.begin = count, group.end = count += ranks;
        group.premiums_paid = std::uint8_t(period * group.frequency / periods + 1);
        group.incomes_paid = std::uint8_t(period * group.income_frequency / periods + 1);
        groups.push_back(group);
      }
      if (!goes_in_lanes(key)) one_by_one = groups.size();
    }
  }

  std::int32_t of(std::int32_t cell, double fraction) const {
    const auto [first, ranks, periods] = kinds_[kind_of_[cell]];
    return first + std::max(instalments_paid(fraction, periods) - 1, 0) * ranks;
  }

  std::int32_t count = 0;
  std::vector<Group> groups;   // each with its range of buckets
  std::size_t one_by_one = 0;  // of the groups

 private:
  struct Kind {
    std::int32_t first, ranks, periods;
  };
  std::vector<std::int32_t> kind_of_;  // each cell
  std::vector<Kind> kinds_;
};

}  // namespace

std::optional<double> inflation_of(const Assumptions& basis) {
  const Inflated *const yearly = basis.per_policy, *const claim = basis.per_claim;
  if (yearly && claim && yearly->force != claim->force) return {};
  return yearly ? yearly->force : claim ? claim->force : 0;
}

Sharing sharing_on(const Basis& basis, const FutureBonus& bonus, const Method& method) {
  const bool annual = !basis.net.continuous, vests = bonus.vesting != Vesting::continuous;
  if (method.net_premium) return {annual && basis.curve.flat(), false, max_years, max_years};
  const Assumptions* const surrender = basis.lapses ? basis.lapses->leavers.surrender : nullptr;
  return {annual && vests && basis.curve.flat() && inflation_of(basis.assumptions),
          annual && vests && !(surrender && surrender->continuous), basis.memory(),
          basis.select_years()};
}

Layout::Layout(std::shared_ptr<const Cells> cells, const Amounts& money, Sharing allowed)
    : book(std::move(cells)),
      amounts(money),
      merged(MergedCells::by_attained_age(*book, allowed.memory, allowed.select_years)),
      cohorts(*book, merged, pooling_of(merged, allowed.part_years)) {
  if (held() > 0) hold(allowed.lanes);
}

void Layout::hold(bool lanes) {
  Buckets buckets(merged, lanes);
  const std::size_t policies = book->policies();
  const auto is_held = [&](std::size_t i) { return cohorts.index[i] == Cohorts::left_out; };
  std::vector<std::int32_t> next(buckets.count);  // each bucket's size, and then its next holding
  Buffer<std::int32_t> bucket(policies);
  for (std::size_t i = 0; i < policies; ++i) {
    if (is_held(i)) {
      ++next[bucket[i] = buckets.of(merged.place[book->index[i]], book->fraction(i))];
    } else if (mostly_held()) {
      streamed.push_back(std::int32_t(i));
    }
  }

  std::size_t size = 0;
  const auto padded = [](std::size_t count) {
    return (count + max_lanes - 1) / max_lanes * max_lanes;
  };
  for (std::size_t g = 0; g < buckets.groups.size(); ++g) {
    Group group = buckets.groups[g];
    const std::size_t first = size = g < buckets.one_by_one ? size : padded(size);
    for (int b = group.begin; b < group.end; ++b)
      size += std::exchange(next[b], std::int32_t(size));
    require(size < std::numeric_limits<std::int32_t>::max() - max_lanes,
            "the book has too many different policies; value it in parts");
    group.begin = std::int32_t(first), group.end = std::int32_t(size);
    if (size > first) groups.push_back(group);
    if (g < buckets.one_by_one) first_in_lanes = groups.size();
  }

  holdings = Buffer<Holding>(padded(size)), incomes = Buffer<IncomeTerms>(holdings.size());
  slots.resize(policies);
  for (std::int32_t i = 0, slot = 0; std::size_t(i) < policies; ++i) {
    if (!is_held(i) && !mostly_held()) continue;
    slots[i] = slot++;
    if (!is_held(i)) continue;
    const Contract& c = merged.contract(merged.place[book->index[i]]);
    const std::int32_t k = next[bucket[i]]++;
    holdings[k] = {amount(amounts.sum_assured, i),
                   amount(amounts.bonus, i),
                   amount(amounts.premium, i),
                   book->fraction(i),
                   {c.first, c.second, c.term, c.premium_term, c.guaranteed_years, c.with_profits},
                   i,
                   slots[i]};
    if (merged.products[c.product]->pays_income()) incomes[k] = {c.escalation, c.second_share};
  }
  order_slots();
  for (const Group& group : std::span(groups).subspan(first_in_lanes)) {
    for (std::size_t k = group.end; k < padded(group.end); ++k) {
      holdings[k] = holdings[k - 1];
      if (merged.products[group.product]->pays_income()) incomes[k] = incomes[k - 1];
    }
  }
}

// The policies of a block change slots with each other, so as to be in the order of the groups.
void Layout::order_slots() {
  std::vector<std::int32_t> first_free(block_count(slot_count(), slot_block));
  for (std::size_t b = 0; b < first_free.size(); ++b) first_free[b] = std::int32_t(b * slot_block);
  for (const std::int32_t policy : streamed) slots[policy] = first_free[policy / slot_block]++;
  for (const Group& group : groups) {
    for (Holding& p : std::span(&holdings[group.begin], &holdings[group.end]))
      slots[p.row] = p.slot = first_free[p.slot / slot_block]++;
  }
}

}  // namespace wp
