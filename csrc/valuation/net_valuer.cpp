#include "valuation/net_valuer.hpp"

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

}  // namespace wp
