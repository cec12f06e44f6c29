#include "valuation/grouped_holdings.hpp"

#include <algorithm>
#include <limits>
#include <utility>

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

int padded(int count) { return (count + max_lanes - 1) / max_lanes * max_lanes; }

// The cells of one rank of a group have a bucket in each period of the year, `ranks` apart.
struct Buckets {
  std::int32_t first, ranks, periods;

  std::int32_t after(int months) const { return first + (months * periods + 11) / 12 * ranks; }
};

// Fills each cell's buckets, unless it has no members. Returns the groups, each with its range of
// those.
std::vector<Group> groups_for(const CellList& cells, Roads allowed,
                              const std::vector<std::uint8_t>& has_members, Buckets* buckets_of) {
  std::vector<std::int32_t> used;
  std::vector<std::uint64_t> keys;
  for (std::int32_t cell = 0; std::size_t(cell) < cells.size(); ++cell) {
    if (has_members[cell]) used.push_back(cell), keys.push_back(key_of(cells, cell, allowed));
  }
  const std::vector<std::int32_t> order = in_order(keys);
  std::vector<Group> groups;
  std::int32_t count = 0;
  for (auto first = order.begin(), last = first; first != order.end(); first = last) {
    const std::uint64_t key = keys[*first];
    Group group = group_of(cells, used[*first], Road(key >> road_shift));
    const bool in_lanes = group.road == Road::in_lanes;
    const int shift = in_lanes * rank_bits, periods = in_lanes * periods_of(group);
    int ranks = 0;
    for (; last != order.end() && keys[*last] >> shift == key >> shift; ++last) {
      ranks += last == first || keys[*last] != keys[last[-1]];
      buckets_of[used[*last]] = {count + ranks - 1, 0, periods};
    }
    for (auto own = first; own != last; ++own) buckets_of[used[*own]].ranks = ranks;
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
  return groups;
}

}  // namespace

Buffer<std::int32_t> GroupedHoldings::arrange(const CellList& cells, Roads allowed,
                                              std::span<const Member> members) {
  require(members.size() + 13 * std::min(members.size(), max_lanes * cells.size()) <
              std::numeric_limits<std::int32_t>::max(),
          "the book has too many different policies; value it in parts");
  std::vector<std::uint8_t> has_members(cells.size());
  for (const Member member : members) has_members[member.cell] = true;
  Buffer<Buckets> buckets_of(cells.size());
  const std::vector<Group> possible = groups_for(cells, allowed, has_members, buckets_of.data());

  Buffer<std::int32_t> places(members.size());
  for (std::size_t n = 0; n < members.size(); ++n)
    places[n] = buckets_of[members[n].cell].after(members[n].months);
  std::vector<std::int32_t> next(
      possible.back().end);  // each bucket's size, and then its next place
  for (std::size_t n = 0; n < members.size(); ++n) ++next[places[n]];
  std::int32_t size = 0;
  for (Group group : possible) {
    const std::int32_t first = size = group.road == Road::one_by_one ? size : padded(size);
    for (int bucket = group.begin; bucket < group.end; ++bucket)
      size += std::exchange(next[bucket], size);
    group.begin = first, group.end = size;
    if (size > first) groups.push_back(group);
  }
  for (std::size_t n = 0; n < members.size(); ++n) places[n] = next[places[n]]++;
  holdings = Buffer<Holding>(padded(size));
  return places;
}

void GroupedHoldings::add_terms(const CellList& cells, const std::int32_t* cell_of) {
  const auto pays_income = [&](const Group& group) {
    return cells.products[group.product]->pays_income();
  };
  if (std::ranges::any_of(groups, pays_income)) incomes_ = Buffer<IncomeTerms>(holdings.size());
  for (const Group& group : groups) {
    const bool incomes = pays_income(group) && group.road == Road::in_lanes;
    for (int k = group.begin; k < (incomes ? padded(group.end) : group.end); ++k) {
      const Contract& c = cells.contract(cell_of[std::min(k, group.end - 1)]);
      holdings[k].terms = {c.first,        c.second,           c.term,
                           c.premium_term, c.guaranteed_years, c.with_profits};
      if (incomes) incomes_[k] = {c.escalation, c.second_share};
    }
  }
  pad();
}

void GroupedHoldings::pad() {
  for (const Group& group : groups) {
    if (group.road == Road::one_by_one) continue;
    for (int k = group.end; k < padded(group.end); ++k) holdings[k] = holdings[k - 1];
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
