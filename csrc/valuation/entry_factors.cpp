#include "valuation/entry_factors.hpp"

namespace wp {

EntryFactors::EntryFactors(const Cells& cells, const Basis& basis, const Valuer& valuer,
                           bool first_year_only, const Execution& execution) {
  static const Bonus none;
  std::optional<Valuer> of_contracts;
  const Coarser* const contracts = valuer.lives().by_cohort ? nullptr : cells.contracts();
  if (contracts) {
    contract_ = contracts->cells.index.data();
    of_contracts.emplace(contracts->cells, basis, none, ValuerOptions{.net = true}, execution);
  }
  factors_ = Buffer<Factors>((contracts ? contracts->cells : cells).size());
  for_blocks(factors_.size(), cell_block, execution, [&](std::size_t begin, std::size_t end) {
    Valuer::Cursor cursor(of_contracts ? *of_contracts : valuer, {true, first_year_only});
    cursor.for_cells(begin, end, [&](std::size_t c, const Tile& tile, std::size_t i) {
      factors_[c] = {tile[benefit_of_sum][i], tile[benefit_of_debt][i], tile[premium_annuity][i]};
    });
  });
}

}  // namespace wp
