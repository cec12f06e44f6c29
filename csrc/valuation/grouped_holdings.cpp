#include "valuation/grouped_holdings.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "book/interner.hpp"
#include "book/numbering.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

Road road_of(const Contract& c, const Product& product, Roads allowed) {
  if (!allowed.lanes || c.debt_term > 0 || product.has_uneven_income) return Road::one_by_one;
  return allowed.folded && is_simple(c, product) ? Road::folded : Road::in_lanes;
}

// The group of a cell's policies, but for their instalments.
Group group_of(const CellList& cells, std::int32_t cell, Road road) {
  const Contract& c = cells.contract(cell);
  const Product& product = *cells.products[c.product];
  const int duration = cells.cells[cell].duration, frequency = std::max<int>(c.frequency, 1);
  const bool can_lapse =
      duration + 1 < c.term && (product.defers_income() || !product.pays_income());
  const bool pays = c.premium_term > duration;
  return {0,
          0,
          road,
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

// The keys of cells are in the order of their roads. In the lanes, their last bits are a rank
// within the group. Folded cells that differ only in frequency come together.
constexpr int road_shift = 62, rank_bits = 16;

std::uint64_t key_of(const CellList& cells, std::int32_t cell, Roads allowed) {
  const Contract& c = cells.contract(cell);
  const Group g = group_of(cells, cell, road_of(c, *cells.products[c.product], allowed));
  const auto packed = [&](std::initializer_list<std::pair<int, int>> fields) {
    std::uint64_t key = 0;
    for (const auto& [value, bits] : fields) key = key << bits | value;
    return std::uint64_t(g.road) << road_shift | key;
  };
  if (g.road == Road::one_by_one) return packed({{cell, 31}});
  if (g.road == Road::folded) {
    return packed({{c.product, 16},
                   {c.with_profits != 0, 1},
                   {c.first.table, 8},
                   {c.term, 8},
                   {c.premium_term, 8},
                   {c.first.age, 8},
                   {g.duration, 8},
                   {g.frequency, 4}});
  }
  const int age =
      c.status == Status::single_life ? c.first.age : std::min(c.first.age, c.second.age);
  return packed({{g.product, 16},
                 {int(g.status), 2},
                 {g.surrenders, 1},
                 {g.frequency, 4},
                 {g.income_frequency, 4},
                 {g.duration, 8},
                 {c.term, 8},
                 {age, 8}});
}

std::size_t padded(std::size_t count) { return (count + max_lanes - 1) / max_lanes * max_lanes; }

}  // namespace

Buckets::Buckets(const CellList& cells, Roads allowed) : kind_of_(cells.size()) {
  Interner seen;
  std::vector<std::int32_t> examples;
  for (std::int32_t cell = 0; std::size_t(cell) < cells.size(); ++cell) {
    kind_of_[cell] = seen(key_of(cells, cell, allowed));
    if (std::size_t(kind_of_[cell]) == examples.size()) examples.push_back(cell);
  }
  kinds_.resize(examples.size());
  const std::vector<std::int32_t> order = in_order(seen.keys());
  for (auto first = order.begin(), last = first; first != order.end(); first = last) {
    const std::uint64_t key = seen.keys()[*first];
    Group group = group_of(cells, examples[*first], Road(key >> road_shift));
    const int shift = group.road == Road::in_lanes ? rank_bits : 0;
    while (last != order.end() && seen.keys()[*last] >> shift == key >> shift) ++last;
    const int ranks = int(last - first),
              periods = group.road == Road::in_lanes ? periods_of(group) : 0;
    for (int rank = 0; rank < ranks; ++rank) kinds_[first[rank]] = {count + rank, ranks, periods};
    for (int period = 0; period <= periods; ++period) {
      const auto paid = [&](int frequency) {
        return std::uint8_t(period ? (period - 1) * frequency / periods + 1 : 0);
      };
      group.begin = count, group.end = count += ranks;
      group.premiums_paid = paid(group.frequency),
      group.incomes_paid = paid(group.income_frequency);
      groups.push_back(group);
    }
  }
}

void GroupedHoldings::make_room(const Buckets& buckets, std::vector<std::int32_t>& next) {
  std::size_t size = 0;
  for (Group group : buckets.groups) {
    const std::size_t first = size = group.road == Road::one_by_one ? size : padded(size);
    for (int b = group.begin; b < group.end; ++b)
      size += std::exchange(next[b], std::int32_t(size));
    require(size < std::numeric_limits<std::int32_t>::max() - max_lanes,
            "the book has too many different policies; value it in parts");
    group.begin = std::int32_t(first), group.end = std::int32_t(size);
    if (size > first) groups.push_back(group);
  }
  holdings = Buffer<Holding>(padded(size)), incomes_ = Buffer<IncomeTerms>(holdings.size());
}

void GroupedHoldings::pad(const CellList& cells) {
  for (const Group& group : groups) {
    if (group.road == Road::one_by_one) continue;
    for (std::size_t k = group.end; k < padded(group.end); ++k) {
      holdings[k] = holdings[k - 1];
      if (cells.products[group.product]->pays_income()) incomes_[k] = incomes_[k - 1];
    }
  }
}

std::span<const Group> GroupedHoldings::on(Road road) const {
  return std::ranges::equal_range(groups, road, {}, &Group::road);
}

void GroupedHoldings::for_some(Road road, const Execution& execution,
                               const std::function<void(Holdings)>& work) const {
  constexpr std::size_t block = 1 << 13;
  const std::span<const Group> own = on(road);
  if (own.empty()) return;
  const int first = own.front().begin;
  for_blocks(own.back().end - first, block, execution, [&](std::size_t from, std::size_t to) {
    const int begin = first + int(from), end = first + int(to);
    work({holdings.data(), incomes_.data(),
          std::to_address(std::ranges::upper_bound(own, begin, {}, &Group::end)),
          std::to_address(std::ranges::lower_bound(own, end, {}, &Group::begin)), begin, end});
  });
}

}  // namespace wp
