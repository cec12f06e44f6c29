#include "kernels/rows.hpp"

#include "bindings.hpp"

namespace wp::python {
namespace {

// As `weights @ rows`.
Array<double> product(const Array<double>& weights, const Array<double>& rows) {
  require(weights.ndim() == 2 && rows.ndim() == 2 && weights.shape(1) == rows.shape(0),
          "each row needs a weight");
  const std::size_t outs = weights.shape(0), count = rows.shape(0), width = rows.shape(1);
  Array<double> out = fresh({outs, width});
  const double *const given = aligned(weights), *const values = aligned(rows);
  double* const to = out.mutable_data();
  std::vector<double> kept(count);
  std::vector<const double*> from(count);
  for (std::size_t i = 0; i < outs; ++i) {
    int used = 0;
    for (std::size_t k = 0; k < count; ++k) {
      kept[used] = given[i * count + k], from[used] = values + k * width;
      used += kept[used] != 0;
    }
    WP_DISPATCH(weigh_rows)(kept.data(), from.data(), used, int(width), to + i * width);
  }
  return out;
}

// As [k][s]: scales[k] * exp(slopes[k] * x[s]).
Array<double> exponentials(const Array<double>& scales, const Array<double>& slopes,
                           const Array<double>& x) {
  const std::size_t count = scales.size(), width = x.size();
  const double *const scale = column(scales, count), *const slope = column(slopes, count);
  const double* const values = column(x, width);
  Array<double> out = fresh({count, width});
  for (std::size_t k = 0; k < count; ++k)
    WP_DISPATCH(exponentials)(scale[k], slope[k], values, int(width),
                              out.mutable_data() + k * width);
  return out;
}

// The `opening` row, and what it has grown to after each row of returns.
Array<double> compounded(const Array<double>& opening, const Array<double>& returns) {
  require(returns.ndim() == 2, "returns need a row for each step");
  const std::size_t count = returns.shape(0), width = returns.shape(1);
  Array<double> out = fresh({count + 1, width});
  double* const to = out.mutable_data();
  std::copy_n(column(opening, width), width, to);
  for (std::size_t k = 0; k < count; ++k)
    WP_DISPATCH(grow_row)(to + k * width, aligned(returns) + k * width, int(width),
                          to + (k + 1) * width);
  return out;
}

bool figures_within(const Array<double>& values, double low, double high) {
  return all_within({aligned(values), std::size_t(values.size())}, low, high);
}

}  // namespace

void bind_rows(py::module_& module) {
  using namespace py::literals;
  module.def("product", product, "weights"_a, "rows"_a);
  module.def("all_within", figures_within, "values"_a, "low"_a, "high"_a);
  module.def("compounded", compounded, "opening"_a, "returns"_a);
  module.def("exponentials", exponentials, "scales"_a, "slopes"_a, "x"_a);
}

}  // namespace wp::python
