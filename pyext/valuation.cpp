#include <cmath>
#include <numeric>

#include "bindings.hpp"
#include "kernels/commutation.hpp"
#include "valuation/cash_flows.hpp"
#include "valuation/forms.hpp"

namespace wp::python {
namespace {

Array<double> value_book(const Book& book, const Basis& basis, const Bonus& bonus,
                         const Method& method, int threads) {
  Amounts amounts = book.amounts();
  if (amounts.bonus && !method.split && !method.net_premium && !amounts.debt && !amounts.count) {
    amounts.narrow_sums = book.narrow_sums->of(amounts.sum_assured, book.cells->index.size());
  }
  Array<double> results = fresh({std::size_t(output_count(method)), book.cells->index.size()},
                                method.split ? nullptr : book.spare);
  double* const out = results.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { value(*book.cells, amounts, basis, bonus, method, how, out); });
  return results;
}

// The forms, their debt factors, and each cell's place among them.
py::tuple cell_forms(const Cells& cells, const Basis& basis, const Bonus& bonus,
                     const Method& method, int threads) {
  const Coarser* const coarser = unlocked([&] { return coarser_cells(cells, basis, method); });
  const Cells& valued = coarser ? coarser->cells : cells;
  const std::size_t outputs = output_count(method);
  Array<double> forms = fresh({valued.size(), outputs, 4}),
                of_debt = fresh({valued.size(), outputs});
  Array<std::int32_t> place(cells.size(), coarser ? valued.index.data() : nullptr);
  if (!coarser) std::iota(place.mutable_data(), place.mutable_data() + cells.size(), 0);
  double *const out = forms.mutable_data(), *const debts = of_debt.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] {
    find_forms(valued, basis, bonus, method, how, reinterpret_cast<Form*>(out), debts);
    require(std::isfinite(std::reduce(out, out + valued.size() * outputs * 4)), not_finite);
  });
  return py::make_tuple(forms, of_debt, place);
}

Array<double> stream_book(const Book& book, const Array<double>& forms,
                          const Array<double>& of_debt, int threads) {
  const auto cells = static_cast<py::ssize_t>(book.cells->size());
  require(forms.ndim() == 3 && forms.shape(0) == cells && forms.shape(2) == 4 &&
              forms.shape(1) <= 1024 && of_debt.ndim() == 2 && of_debt.shape(0) == cells &&
              of_debt.shape(1) == forms.shape(1),
          "forms must be (cells, outputs, 4), and their debt factors (cells, outputs)");
  const std::size_t outputs = forms.shape(1), policies = book.cells->index.size();
  Array<double> results = fresh({outputs, policies});
  const Stream job{book.cells->places(),      book.amounts(),
                   static_cast<int>(outputs), reinterpret_cast<const Form*>(aligned(forms)),
                   aligned(of_debt),          results.mutable_data()};
  const Execution how = execution(threads);
  unlocked([&] { apply_forms(job, how); });
  return results;
}

Array<double> book_cash_flows(const Book& book, const Basis& basis, const Bonus& bonus,
                              bool after_premium, bool discounted, int threads) {
  const Amounts amounts = book.amounts();
  const Execution how = execution(threads);
  std::vector<double> flows;
  unlocked([&] {
    flows = cash_flows(*book.cells, amounts, basis, bonus, after_premium, discounted, how);
  });
  return Array<double>(Shape{flow_years, flow_count}, flows.data());
}

// The columns of the book's first life, as far as its last age.
Array<double> commutation(const Cells& cells, const Tables& tables, double interest) {
  require(cells.size() > 0 && within(interest, -0.5, 1), "no life, or interest is out of range");
  const Lives lives(cells, tables);
  const Buffer<double> columns =
      commutation_columns(lives.rates.data(), 1, lives.years[0], 1 / (1 + interest));
  return Array<double>(Shape{std::size_t(lives.years[0]), column_count}, columns.data());
}

// The rates by policy year of each of the book's lives, and each cell's row among them.
py::tuple life_rates(const Cells& cells, const Tables& tables) {
  const Lives lives(cells, tables);
  return py::make_tuple(Array<double>(Shape{lives.count, row_length}, lives.rates.data()),
                        Array<std::int32_t>(cells.size(), cells.columns(0, lives.by_cohort).row));
}

}  // namespace

void bind_valuation(py::module_& module) {
  using namespace py::literals;

  py::class_<Method>(module, "Method", py::is_final())
      .def(py::init([](bool net, double zillmer, bool preliminary_term, bool at_entry,
                       bool after_premium, bool split, bool recursion) {
             return Method{net,   zillmer,  preliminary_term, {at_entry, false, after_premium},
                           split, recursion};
           }),
           py::kw_only(), "net_premium"_a = false, "zillmer"_a = 0, "preliminary_term"_a = false,
           "at_entry"_a = false, "after_premium"_a = false, "split"_a = false,
           "recursion"_a = false);

  module.def("value", value_book, given("book"), given("basis"), given("bonus"), given("method"),
             "threads"_a);
  module.def("cell_forms", cell_forms, given("cells"), given("basis"), given("bonus"),
             given("method"), "threads"_a);
  module.def("apply_forms", stream_book, given("book"), "forms"_a, "of_debt"_a, "threads"_a);
  module.def("cash_flows", book_cash_flows, given("book"), given("basis"), given("bonus"),
             "after_premium"_a, "discounted"_a, "threads"_a);
  module.def("life_rates", life_rates, given("cells"), "tables"_a);
  module.def("commutation", commutation, given("cells"), "tables"_a, "interest"_a);
}

}  // namespace wp::python
