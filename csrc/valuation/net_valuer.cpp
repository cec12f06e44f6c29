#include "valuation/net_valuer.hpp"

#include <algorithm>

#include "runtime/require.hpp"
#include "valuation/entry_factors.hpp"

namespace wp {

NetValuer::NetValuer(const Cells& cells, const Basis& basis, double zillmer, bool by_cohort,
                     const Execution& execution)
    : cells_(cells),
      valuer_(cells, basis, none_, {.net = true, .by_cohort = by_cohort}, execution),
      net_premium_(cells.size() + max_lanes) {
  require(basis.curve.flat, "a surrender or cost-of-bonus basis needs flat interest");
  require(valuer_.lives().by_cohort == by_cohort, "two bases number their lives differently");
  Clock clock({basis.curve, valuer_.expenses(), none_, basis.continuous});
  for (const int frequency : {single_premium, 1, 2, 4, 12}) {
    by_frequency_[frequency] = *clock.years(0, frequency, 1);
  }
  const EntryFactors entry(cells, basis, valuer_, false, execution);
  for (std::size_t c = 0; c < cells.size(); ++c) {
    net_premium_[c] = level_premium(entry[c].of_sum + zillmer, entry[c].annuity);
  }
}

NetBasis NetValuer::from(std::size_t cell) const {
  const Lives& lives = valuer_.lives();
  return {lives.rates.data(), lives.years.data(), by_frequency_[cells_.frequency[cell]],
          &net_premium_[cell]};
}

void PickedCells::pick(const Cells& cells, const Lives& lives, const std::int32_t* picked,
                       int count) {
  const CellColumns all = cells.columns(0, lives.by_cohort);
  const std::int32_t* const sources[] = {all.row,          all.duration,  all.term,
                                         all.premium_term, all.debt_term, all.features};
  for (int k = 0; k < 6; ++k) {
    for (int i = 0; i < count; ++i) columns_[k][i] = sources[k][picked[i]];
    std::fill_n(&columns_[k][count], max_lanes, 0);
  }
  picked_ = picked;
  run_.cells = {columns_[0], columns_[1], columns_[2], columns_[3], columns_[4], columns_[5]};
  run_.count = count;
  run_.rates = lives.rates.data();
  run_.life_years = lives.years.data();
  run_.has_debts = cells.has_debts;
}

NetBasis PickedCells::on(const NetValuer* basis, int slot) {
  if (!basis) return {};
  for (int i = 0; i < run_.count; ++i) net_premium_[slot][i] = basis->net_premium(picked_[i]);
  NetBasis net = basis->from(picked_[0]);
  net.net_premium = net_premium_[slot];
  return net;
}

}  // namespace wp
