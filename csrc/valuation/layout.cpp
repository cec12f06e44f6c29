#include "valuation/layout.hpp"

namespace wp {
namespace {

std::vector<Pooling> pooling_of(const CellList& cells, bool part_years) {
  std::vector<Pooling> pooling;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const Contract& contract = cells.contract(c);
    const bool simple = is_simple(contract, *cells.products[contract.product]);
    pooling.push_back(contract.debt_term > 0 ? Pooling::none
                      : part_years && simple ? Pooling::by_instalment
                                             : Pooling::anniversaries_only);
  }
  return pooling;
}

}  // namespace

std::optional<double> inflation_of(const Assumptions& basis) {
  const Inflated *const yearly = basis.per_policy, *const claim = basis.per_claim;
  if (yearly && claim && yearly->force != claim->force) return {};
  return yearly ? yearly->force : claim ? claim->force : 0;
}

Sharing sharing_on(const Basis& basis, const FutureBonus& bonus, const Method& method) {
  const bool annual = !basis.net.continuous, vests = bonus.vesting != Vesting::continuous;
  if (method.net_premium) return {annual && basis.curve.flat(), {}, max_years, max_years};
  const Assumptions* const surrender = basis.lapses ? basis.lapses->leavers.surrender : nullptr;
  const bool lanes = annual && vests && !(surrender && surrender->continuous);
  return {annual && vests && basis.curve.flat() && inflation_of(basis.assumptions),
          {lanes, lanes && !method.after_premium && basis.folded_curve()},
          basis.memory(),
          basis.select_years()};
}

Layout::Layout(std::shared_ptr<const Cells> cells, const Amounts& money, Sharing allowed)
    : book(std::move(cells)),
      amounts(money),
      merged(MergedCells::by_attained_age(*book, allowed.memory, allowed.select_years)),
      cohorts(*book, merged, pooling_of(merged, allowed.part_years)) {
  if (held() > 0) hold(allowed.roads);
  if (!allowed.roads.lanes || cohorts.size() == 0) return;
  std::vector<GroupedHoldings::Member> members;
  for (const Cohort& cohort : cohorts.cohorts) members.push_back({cohort.cell, cohort.fraction});
  lines.emplace(merged, Roads{true, false}, members, [&](std::size_t k) {
    return Holding{0, 0, 0, cohorts.cohorts[k].fraction, {}, 0, std::int32_t(k)};
  });
}

void Layout::hold(Roads allowed) {
  std::vector<GroupedHoldings::Member> members;
  std::vector<std::int32_t> rows;
  members.reserve(held()), rows.reserve(held()), slots.resize(book->policies());
  for (std::int32_t i = 0, slot = 0; std::size_t(i) < slots.size(); ++i) {
    if (cohorts.index[i] == Cohorts::left_out) {
      slots[i] = slot++, rows.push_back(i);
      members.push_back({merged.place[book->index[i]], book->fraction(i)});
    } else if (mostly_held()) {
      slots[i] = slot++, streamed.push_back(i);
    }
  }
  policies = GroupedHoldings(merged, allowed, members, [&](std::size_t n) {
    const std::int32_t i = rows[n];
    return Holding{amount(amounts.sum_assured, i),
                   amount(amounts.bonus, i),
                   amount(amounts.premium, i),
                   book->fraction(i),
                   {},
                   i,
                   slots[i]};
  });
  order_slots();
}

// The policies of a block change slots with each other, so as to be in the order of the groups.
void Layout::order_slots() {
  std::vector<std::int32_t> first_free(block_count(slot_count(), slot_block));
  for (std::size_t b = 0; b < first_free.size(); ++b) first_free[b] = std::int32_t(b * slot_block);
  for (const std::int32_t policy : streamed) slots[policy] = first_free[policy / slot_block]++;
  for (const Group& group : policies.groups) {
    for (Holding& p : std::span(&policies.holdings[group.begin], group.end - group.begin))
      slots[p.row] = p.slot = first_free[p.slot / slot_block]++;
  }
  policies.pad();
}

}  // namespace wp
