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
                     bool positive, int threads) {
  require(static_cast<std::size_t>(forms.size()) == 4 * book.cells->size(),
          "a form needs four factors for each cell");
  const auto* const factors = reinterpret_cast<const Form*>(aligned(forms));
  const double* const debts = column(of_debt, book.cells->size());
  Array<double> results(book.size());
  double* const out = results.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] {
    (book.*(positive ? &Grouped::positive_totals : &Grouped::totals))(factors, debts, out, how);
  });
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
      .def("totals", totals, "forms"_a, "of_debt"_a, "positive"_a, "threads"_a);
  module.def("supportable_rates", supportable, given("book"), given("basis"), "fixed"_a,
             "varying"_a, "ratio"_a, "vests_at_end"_a, "after_premium"_a, "available"_a, "low"_a,
             "high"_a, "threads"_a);
}

}  // namespace wp::python
