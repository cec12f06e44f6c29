#include "kernels/commutation.hpp"

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

void commute(const double* rates, int lives, int years, double v, double* columns) {
  for (int first = 0; first < lives; first += lanes) {
    const int count = min(lanes, lives - first);
    const Ints row = min(first + lane_numbers(), Ints{} + (lives - 1)) * row_length;

    Vec l[row_length], d[row_length];
    double power[row_length];
    Vec alive = splat(1);
    double discount = 1;
    for (int t = 0; t <= years; ++t, discount *= v) {
      const Vec q = gather(rates + t, row);
      l[t] = alive;
      d[t] = alive * q;
      power[t] = discount;
      alive *= 1 - q;
    }

    Vec N{}, S{}, M{}, R{};
    for (int t = years; t >= 0; --t) {
      const Vec D = l[t] * power[t], C = d[t] * (power[t] * v);
      S += N += D;
      R += M += C;
      const Vec line[column_count] = {l[t], d[t], D, N, S, C, M, R};
      for (int i = 0; i < count; ++i) {
        double* const out = columns + (row[i] + t) * column_count;
        for (int k = 0; k < column_count; ++k) out[k] = line[k][i];
      }
    }
  }
}

}  // namespace wp::WP_ISA
