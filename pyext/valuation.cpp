#include "bindings.hpp"
#include "valuation/cash_flows.hpp"

namespace wp::python {
namespace {

Valuation job_of(const Layout& layout, const Basis& basis, const FutureBonus& bonus,
                 const Method& method) {
  require(!method.at_entry, "policies are valued as they stand");
  require(!(layout.lines && method.net_premium), "the layout is for another method");
  return valuation_of(*layout.book, layout.merged, basis, bonus, method);
}

std::span<Record> records_in(Array<double>& table) {
  require(table.ndim() == 2 && table.shape(1) == premiums && aligned(table),
          "records have the wrong shape");
  return {reinterpret_cast<Record*>(table.mutable_data()), std::size_t(table.shape(0))};
}

void slots_of(const Layout& layout, const Basis& basis, const FutureBonus& bonus,
              const Method& method, Array<double> table, Array<double> reserves,
              Array<double> net_premiums, int threads) {
  const Valuation job = job_of(layout, basis, bonus, method);
  Figures out = figures_in(table, reserves, layout.slot_count());
  if (method.net_premium) column(net_premiums, layout.slot_count());
  out.net_premiums = net_premiums.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { fill_slots(layout, job, out, how); });
}

// Whether a table is for the parts of the reserve, of which it must have room for `count`.
bool has_parts(const Array<double>& table, int count) {
  require(aligned(table) && (table.ndim() == 1 || (table.ndim() == 2 && table.shape(0) >= count)),
          "the columns are too few");
  return table.ndim() == 2;
}

// From records into the parts, or from values into one column.
void gathered(Array<double> kept, const Array<std::int32_t>& slots, Array<double> out,
              int threads) {
  const bool parts = has_parts(out, premiums);
  const std::size_t length = out.shape(parts);
  const std::span own(column(slots, slots.size()), slots.size());
  require(length >= own.size(), "the columns are too short");
  double* const values = out.mutable_data();
  const Execution how = execution(threads);
  const auto from = [&](auto all, auto... more) {
    unlocked([&] { gather(all, own, values, more..., how); });
  };
  parts ? from(records_in(kept), length) : from(values_of(kept));
}

// With no table, it makes one for the reserves.
Array<double> streamed(const Layout& layout, const Basis& basis, const FutureBonus& bonus,
                       const Method& method, std::optional<Array<double>> given_table,
                       const std::optional<Array<std::int64_t>>& rows, int threads) {
  const Valuation job = job_of(layout, basis, bonus, method);
  const std::size_t policies = layout.book->policies();
  Array<double> table = given_table ? *given_table : fresh({policies});
  const bool parts = has_parts(table, output_count(method) - 1);
  const Columns out{table.mutable_data(), std::size_t(table.shape(parts)), column(rows, policies)};
  require(out.length >= policies, "the columns are too short");
  const Execution how = execution(threads);
  unlocked([&] { stream_reserves(layout, job, parts, out, how); });
  return table;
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

Figures figures_in(Array<double>& records, Array<double>& reserves, std::size_t count) {
  require(records_in(records).size() == count, "the records are too few or too many");
  column(reserves, count);
  return {records_in(records).data(), reserves.mutable_data(), nullptr};
}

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
        return std::tuple(allowed.part_years, allowed.roads.lanes, allowed.roads.folded,
                          allowed.memory, allowed.select_years);
      },
      given("basis"), given("bonus"), given("method"));

  py::class_<Layout>(module, "Layout", py::is_final())
      .def(py::init([](const Book& book, bool part_years, bool lanes, bool folded, int memory,
                       int select_years) {
             return unlocked([&] {
               return std::make_unique<Layout>(
                   book.terms->cells, book.amounts,
                   Sharing{part_years, {lanes, folded}, memory, select_years});
             });
           }),
           given("book"), "part_years"_a, "lanes"_a, "folded"_a, "memory"_a, "select_years"_a,
           py::keep_alive<1, 2>())
      .def_property_readonly("slot_count", &Layout::slot_count)
      .def("slots", [](const Layout& layout) {
        return Array<std::int32_t>(layout.slots.size(), layout.slots.data());
      });

  module.def("empty", fresh<double>, "shape"_a);
  module.def("fill_slots", slots_of, given("layout"), given("basis"), given("bonus"),
             given("method"), py::arg("records").noconvert(), py::arg("reserves").noconvert(),
             py::arg("net_premiums").noconvert(), "threads"_a);
  module.def("gather", gathered, "kept"_a, "slots"_a, py::arg("table").noconvert(), "threads"_a);
  module.def("stream", streamed, given("layout"), given("basis"), given("bonus"), given("method"),
             py::arg("table").noconvert(), "rows"_a, "threads"_a);
  module.def("cash_flows", flows_of, given("book"), given("basis"), given("bonus"),
             "after_premium"_a, "discounted"_a, "month"_a, "threads"_a);
}

}  // namespace wp::python
