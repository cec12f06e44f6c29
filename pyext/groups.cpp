#include "bindings.hpp"
#include "groups/supportable.hpp"

namespace wp::python {
namespace {

std::unique_ptr<Grouped> make_grouped(const Book& book, const Array<std::int32_t>& codes,
                                      std::size_t groups) {
  const std::size_t n = book.cells->index.size();
  require(groups <= n + 1, "there are more groups than policies");
  const Amounts amounts = book.amounts();
  const std::int32_t* const group = column(codes, n);
  const py::gil_scoped_release released;
  return std::make_unique<Grouped>(book.cells, amounts, group, groups);
}

Array<double> totals(const Grouped& book, const Array<double>& forms, const Array<double>& of_debt,
                     const Array<std::int32_t>& place, const std::optional<Array<double>>& scale,
                     bool positive, int threads) {
  const std::size_t rows = forms.size() / 4, cells = book.cells->size();
  require(forms.ndim() == 2 && forms.shape(1) == 4, "a form has four factors");
  const std::int32_t* const first = column(place, cells);
  const std::vector<std::int32_t> places(first, first + cells);
  std::uint32_t last = 0;
  for (const std::uint32_t at : places) last = std::max(last, at);
  require(cells == 0 || last < rows, "a cell's place is outside the forms");
  const SharedForms shared{reinterpret_cast<const Form*>(aligned(forms)), column(of_debt, rows),
                           places.data(), column(scale, cells)};
  Array<double> results(book.size());
  double* const out = results.mutable_data();
  const Execution how = execution(threads);
  unlocked(
      [&] { (book.*(positive ? &Grouped::positive_totals : &Grouped::totals))(shared, out, how); });
  return results;
}

py::tuple supportable(const Grouped& book, const Basis& basis, std::vector<double> fixed,
                      std::vector<double> varying, double ratio, bool vests_at_end,
                      bool after_premium, const Array<double>& available, double low, double high,
                      int threads) {
  const BonusFamily family{std::move(fixed), std::move(varying), ratio, vests_at_end};
  const double* const spare = column(available, book.size());
  Array<double> rates(book.size());
  double* const out = rates.mutable_data();
  const Execution how = execution(threads);
  double whole;
  unlocked([&] {
    whole = supportable_rates(book, basis, family, after_premium, spare, low, high, out, how);
  });
  return py::make_tuple(whole, rates);
}

}  // namespace

void bind_groups(py::module_& module) {
  using namespace py::literals;
  py::class_<Grouped>(module, "Grouped", py::is_final())
      .def(py::init(&make_grouped), given("book"), "codes"_a, "groups"_a)
      .def("totals", totals, "forms"_a, "of_debt"_a, "place"_a, "scale"_a, "positive"_a,
           "threads"_a);
  module.def("supportable_rates", supportable, given("book"), given("basis"), "fixed"_a,
             "varying"_a, "ratio"_a, "vests_at_end"_a, "after_premium"_a, "available"_a, "low"_a,
             "high"_a, "threads"_a);
}

}  // namespace wp::python
