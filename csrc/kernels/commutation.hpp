// Commutation columns, with lives in the lanes.
#pragma once

#include "book/layout.hpp"
#include "runtime/dispatch.hpp"

namespace wp {

// One life in one policy year t, from l = 1 at entry: D = l v^t and C = d v^(t+1). N, S, M and R
// sum D, N, C and M from t onwards. The eight fill one cache line.
enum Column { col_l, col_d, col_D, col_N, col_S, col_C, col_M, col_R, column_count };

// Fills columns[life][t][column] for t = 0 ... years, with row_length values of t to a life.
// Every life must be dead after `years`.
WP_KERNEL(void commute(const double* rates, int lives, int years, double v, double* columns));

}  // namespace wp
