// Commutation columns.
#pragma once

#include <span>

namespace wp {

// One life in one policy year t, from l = 1 at entry: D = l v^t and C = d v^(t+1). N, S, M and R
// sum D, N, C and M from t onwards.
struct Commuted {
  double l, d, D, N, S, C, M, R;
};

// Fills a row for each rate. Throws unless the last is 1.
void commute(std::span<const double> rates, double interest, Commuted* rows);

}  // namespace wp
