#include "bindings.hpp"
#include "valuation/cash_flows.hpp"

namespace wp::python {
namespace {

using Rows = std::optional<Array<std::int64_t>>;

Columns columns_of(const Layout& layout, Array<double>& table, const Rows& rows) {
  const std::size_t policies = layout.book->policies(), length = table.shape(table.ndim() - 1);
  require(length >= policies && aligned(table), "the columns are too short");
  return {table.mutable_data(), length, column(rows, policies)};
}

// The reserves, in those `rows` of a `whole` column if there is one; and what value_others needs.
py::tuple reserves_of(const Layout& layout, const Basis& basis, const FutureBonus& bonus,
                      const Method& method, std::optional<Array<double>> whole, const Rows& rows,
                      int threads) {
  require(!method.at_entry, "policies are valued as they stand");
  const Valuation job = valuation_of(*layout.book, layout.merged, basis, bonus, method);
  Array<double> reserves = whole ? *whole : fresh({layout.book->policies()}),
                others = fresh({kept_size(layout, method)});
  require(reserves.ndim() == 1, "the reserves are not one column");
  const Columns out = columns_of(layout, reserves, rows);
  double* const kept = others.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { value_reserves(layout, job, kept, out, how); });
  return py::make_tuple(reserves, others);
}

// Writes the outputs after the reserve into those `rows` of columns[output - 1].
void others_of(const Layout& layout, const Basis& basis, const FutureBonus& bonus,
               const Method& method, Array<double> others, Array<double> columns, const Rows& rows,
               int threads) {
  require(!method.at_entry, "policies are valued as they stand");
  const Valuation job = valuation_of(*layout.book, layout.merged, basis, bonus, method);
  require(columns.ndim() == 2 && columns.shape(0) >= output_count(method) - 1,
          "the columns are too few");
  const Columns out = columns_of(layout, columns, rows);
  column(others, kept_size(layout, method));
  double* const kept = others.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { value_others(layout, job, kept, out, how); });
}

// By Flow: what is due today, and then each future year.
Array<double> flows_of(const Book& book, const Basis& basis, const FutureBonus& bonus,
                       bool after_premium, bool discounted, std::optional<int> month, int threads) {
  const Execution how = execution(threads);
  const FlowTable flows = unlocked([&] {
    return cash_flows(book.cells(), *book.terms->cohorts(), book.amounts, basis, bonus,
                      {after_premium, discounted, month}, how);
  });
  Array<double> table(Dimensions{flow_count, 1 + row_length});
  for (int flow = 0; flow < flow_count; ++flow) {
    *table.mutable_data(flow, 0) = flows.today[flow];
    std::copy_n(flows.future[flow], row_length, table.mutable_data(flow, 1));
  }
  return table;
}

}  // namespace

void bind_valuation(py::module_& module) {
  using namespace py::literals;
  py::class_<Method>(module, "Method", py::is_final())
      .def(py::init<bool, double, bool, const Product*, int, bool, bool>(), py::kw_only(),
           "net_premium"_a = false, "zillmer"_a = 0, "preliminary_term"_a = false,
           "cap"_a = py::none(), "cap_premiums"_a = 0, "at_entry"_a = false,
           "after_premium"_a = false, py::keep_alive<1, 5>());

  module.def(
      "sharing",
      [](const Basis& basis, const FutureBonus& bonus, const Method& method) {
        const Sharing allowed = sharing_on(basis, bonus, method);
        return std::tuple(allowed.part_years, allowed.lanes, allowed.memory);
      },
      given("basis"), given("bonus"), given("method"));

  py::class_<Layout>(module, "Layout", py::is_final())
      .def(py::init([](const Book& book, bool part_years, bool lanes, int memory) {
             return unlocked([&] {
               return std::make_unique<Layout>(book.terms->cells, book.amounts,
                                               Sharing{part_years, lanes, memory});
             });
           }),
           given("book"), "part_years"_a, "lanes"_a, "memory"_a, py::keep_alive<1, 2>());

  module.def("value", reserves_of, given("layout"), given("basis"), given("bonus"), given("method"),
             py::arg("whole").noconvert(), "rows"_a, "threads"_a);
  module.def("value_others", others_of, given("layout"), given("basis"), given("bonus"),
             given("method"), "kept"_a, py::arg("columns").noconvert(), "rows"_a, "threads"_a);
  module.def("cash_flows", flows_of, given("book"), given("basis"), given("bonus"),
             "after_premium"_a, "discounted"_a, "month"_a, "threads"_a);
}

}  // namespace wp::python
