#include "valuation/commutation.hpp"

#include "book/contract.hpp"
#include "runtime/require.hpp"

namespace wp {

void commute(std::span<const double> rates, double interest, Commuted* rows) {
  require(!rates.empty() && rates.size() <= max_age + 1 && all_within(rates, 0, 1) &&
              rates.back() == 1 && within(interest, -0.5, 1),
          "commutation needs from 1 to 151 rates that end with 1, and interest from -0.5 to 1");
  const double v = 1 / (1 + interest);
  double l = 1, discount = 1;
  for (std::size_t t = 0; t < rates.size(); l *= 1 - rates[t++], discount *= v) {
    rows[t] = {l, l * rates[t], l * discount, 0, 0, l * rates[t] * (discount * v), 0, 0};
  }
  double N = 0, S = 0, M = 0, R = 0;
  for (Commuted* row = rows + rates.size(); row-- != rows;) {
    row->S = S += row->N = N += row->D;
    row->R = R += row->M = M += row->C;
  }
}

}  // namespace wp
