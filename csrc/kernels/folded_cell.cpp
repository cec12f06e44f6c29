#include "kernels/folded_cell.hpp"

namespace wp::WP_ISA {
namespace {

// Sums the first `years` of each of `count` rows onto the nodes.
template <int count>
WP_INLINE void fold(const FoldedCurve& curve, const double* const (&rows)[count], int years,
                    FoldedCurve::ByNode* sums) {
  constexpr int vectors = FoldedCurve::nodes / lanes;
  Vec totals[count][vectors] = {};
  for (int j = 0; j < years; ++j) {
#pragma GCC unroll 8
    for (int row = 0; row < count; ++row) {
#pragma GCC unroll 8
      for (int k = 0; k < vectors; ++k)
        totals[row][k] += rows[row][j] * load(curve.weights[j] + k * lanes);
    }
  }
#pragma GCC unroll 8
  for (int row = 0; row < count; ++row) {
#pragma GCC unroll 8
    for (int k = 0; k < vectors; ++k) store(sums[row] + k * lanes, totals[row][k]);
  }
}

}  // namespace

FoldedCell::FoldedCell(const FoldedCurve& curve, const Assumptions& basis, const Listed& cell)
    : curve_(curve), basis_(basis), cell_(cell) {
  const ByYear *const rows = cell.rows, *const paying = cell.paying;
  fold(curve, {rows[0], rows[1], rows[2], rows[3], rows[4]}, cell.years, rows_);
  fold(curve, {paying[0], paying[1], paying[0] + 1, paying[1] + 1}, cell.paying_years, paying_);
}

}  // namespace wp::WP_ISA
