// Arithmetic on rows by scenario, for a fund's accounts. NumPy's products would start threads of
// their own, and would not skip the many weights that are 0.
#pragma once

#include <cstddef>

#include "runtime/dispatch.hpp"

namespace wp {

// out[s] = the sum over k of weights[k] * rows[k][s].
WP_KERNEL(void weigh_rows(const double* weights, const double* const* rows, int count, int width,
                          double* out));

// out[s] += a[s] * b[s].
WP_KERNEL(void add_product(const double* a, const double* b, int width, double* out));

// out[s] *= a[s].
WP_KERNEL(void scale_row(const double* a, int width, double* out));

// out[s] = a[s] * (1 + returns[s]).
WP_KERNEL(void grow_row(const double* a, const double* returns, int width, double* out));

// The sum over s of a[s] * b[s].
WP_KERNEL(double dot(const double* a, const double* b, int width));

// The sum of a[s].
WP_KERNEL(double total_of(const double* a, int width));

// The least of a[s].
WP_KERNEL(double lowest_of(const double* a, int width));

// Whether a[s] = ratio * b[s], in rows that are padded to whole vectors.
WP_KERNEL(bool is_multiple(const double* a, double ratio, const double* b, int width));

// out[s] = scale * exp(slope * x[s]).
WP_KERNEL(void exponentials(double scale, double slope, const double* x, int width, double* out));

}  // namespace wp
