// Passes over a whole column that NumPy would take several to do.

#include "bindings.hpp"
#include "groups/sums.hpp"
#include "kernels/intake.hpp"

namespace wp::python {
namespace {

// The pieces as one column; None unless copy(piece, its length, its place) accepts them all.
template <class To, class From, class Copy>
std::optional<Array<To>> joined(const std::vector<Array<From>>& pieces, Copy copy) {
  std::size_t count = 0;
  for (const Array<From>& piece : pieces) count += piece.size();
  Array<To> whole = fresh<To>({count});
  To* to = whole.mutable_data();
  for (const Array<From>& piece : pieces) {
    if (!copy(column(piece, piece.size()), piece.size(), to)) return {};
    to += piece.size();
  }
  return whole;
}

auto copy_amounts(const std::vector<Array<double>>& pieces, double low, double high) {
  return joined<double>(pieces, [=](const double* from, std::size_t count, double* to) {
    return WP_DISPATCH(copy_amounts)(from, count, low, high, to);
  });
}

auto copy_years(const std::vector<Array<std::int64_t>>& pieces, std::uint8_t high) {
  return joined<std::uint8_t>(pieces,
                              [=](const std::int64_t* from, std::size_t count, std::uint8_t* to) {
                                return WP_DISPATCH(copy_years)(from, count, high, to);
                              });
}

bool any_above(const Array<double>& values, const Array<std::uint8_t>& years) {
  const std::size_t count = values.size();
  return WP_DISPATCH(any_above)(column(values, count), column(years, count), count);
}

Array<std::uint8_t> recoded(const Array<std::uint8_t>& codes, const Array<std::uint8_t>& table) {
  const std::size_t count = codes.size();
  Array<std::uint8_t> out = fresh<std::uint8_t>({count});
  WP_DISPATCH(recode)(column(codes, count), count, column(table, 256), out.mutable_data());
  return out;
}

Array<double> group_sums(const Array<std::int32_t>& codes,
                         const std::vector<Array<double>>& columns, std::size_t groups) {
  const std::size_t count = codes.size();
  std::vector<const double*> values;
  for (const Array<double>& each : columns) values.push_back(column(each, count));
  Array<double> sums(Dimensions{columns.size(), groups});
  sum_by_group(column(codes, count), values, count, groups, sums.mutable_data());
  return sums;
}

}  // namespace

void bind_columns(py::module_& module) {
  using namespace py::literals;
  module.def("copy_amounts", copy_amounts, "pieces"_a, "low"_a, "high"_a);
  module.def("copy_years", copy_years, "pieces"_a, "high"_a);
  module.def("any_above", any_above, "values"_a, "years"_a);
  module.def("recoded", recoded, "codes"_a, "table"_a);
  module.def("group_sums", group_sums, "codes"_a, "columns"_a, "groups"_a);
}

}  // namespace wp::python
