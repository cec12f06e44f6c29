#include "valuation/picked_cells.hpp"

#include <algorithm>

namespace wp {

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
