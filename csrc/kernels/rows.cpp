#include "kernels/rows.hpp"

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

void weigh_rows(const double* weights, const double* const* rows, int count, int width,
                double* out) {
  constexpr int vectors = 8;
  int s = 0;
  for (; s + vectors * lanes <= width; s += vectors * lanes) {
    Vec totals[vectors] = {};
    for (int k = 0; k < count; ++k) {
#pragma GCC unroll 8
      for (int v = 0; v < vectors; ++v) totals[v] += weights[k] * load(rows[k] + s + v * lanes);
    }
#pragma GCC unroll 8
    for (int v = 0; v < vectors; ++v) store(out + s + v * lanes, totals[v]);
  }
  for (; s < width; s += lanes) {
    const int used = min(lanes, width - s);
    Vec total{};
    for (int k = 0; k < count; ++k) total += weights[k] * load(rows[k] + s, used);
    store(out + s, total, used);
  }
}

void add_product(const double* a, const double* b, int width, double* out) {
  for (int s = 0; s < width; s += lanes) {
    const int used = min(lanes, width - s);
    store(out + s, load(out + s, used) + load(a + s, used) * load(b + s, used), used);
  }
}

void scale_row(const double* __restrict a, int width, double* __restrict out) {
  for (int s = 0; s < width; ++s) out[s] *= a[s];
}

void grow_row(const double* a, const double* returns, int width, double* __restrict out) {
  for (int s = 0; s < width; ++s) out[s] = a[s] * (1 + returns[s]);
}

namespace {

// The sum over s of the products of the rows' figures.
template <class... Rows>
WP_INLINE double sum_of_products(int width, Rows... rows) {
  Vec totals[4] = {};
  int s = 0;
  for (; s + 4 * lanes <= width; s += 4 * lanes) {
#pragma GCC unroll 4
    for (int v = 0; v < 4; ++v) totals[v] += (load(rows + s + v * lanes) * ...);
  }
  double total = sum((totals[0] + totals[1]) + (totals[2] + totals[3]));
  for (; s < width; ++s) total += (rows[s] * ...);
  return total;
}

}  // namespace

double dot(const double* a, const double* b, int width) { return sum_of_products(width, a, b); }

double total_of(const double* a, int width) { return sum_of_products(width, a); }

double lowest_of(const double* a, int width) {
  Vec lowest = splat(a[0]);
  int s = 0;
  for (; s + lanes <= width; s += lanes) lowest = min(lowest, load(a + s));
  double least = a[0];
  for (int i = 0; i < lanes; ++i) least = min(least, lowest[i]);
  for (; s < width; ++s) least = min(least, a[s]);
  return least;
}

bool is_multiple(const double* a, double ratio, const double* b, int width) {
  Mask differs{};
  for (int s = 0; s < width; s += lanes) differs |= load(a + s) != ratio * load(b + s);
  return !any(differs);
}

void exponentials(double scale, double slope, const double* x, int width, double* out) {
  for (int s = 0; s < width; s += lanes) {
    const int used = min(lanes, width - s);
    const Vec power = min(max(slope * load(x + s, used), splat(-700)), splat(700));
    store(out + s, scale * exp(power), used);
  }
}

}  // namespace wp::WP_ISA
