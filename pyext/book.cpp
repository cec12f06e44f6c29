#include <variant>

#include "bindings.hpp"
#include "book/mortality.hpp"

namespace wp::python {
namespace {

using Bytes = Array<std::uint8_t>;
using Optional = std::optional<Bytes>;
using Money = std::optional<Array<double>>;

std::vector<double> to_vector(const Array<double>& array) {
  const double* const data = aligned(array);
  return {data, data + array.size()};
}

std::shared_ptr<Cells> make_cells(const Bytes& product, const Optional& table, const Bytes& age,
                                  const Bytes& term, const Bytes& premium_term,
                                  const Optional& frequency, const Optional& with_profits,
                                  const Optional& debt_term, const Optional& debt_decreasing,
                                  const std::variant<Bytes, Array<double>>& duration) {
  const std::size_t n = product.size();
  const auto* const whole = std::get_if<Bytes>(&duration);
  const PolicyTerms terms{n,
                          column(product, n),
                          column(table, n),
                          column(age, n),
                          column(term, n),
                          column(premium_term, n),
                          column(frequency, n),
                          column(with_profits, n),
                          column(debt_term, n),
                          column(debt_decreasing, n),
                          whole ? column(*whole, n) : nullptr,
                          whole ? nullptr : column(std::get<Array<double>>(duration), n)};
  const py::gil_scoped_release released;
  return std::make_shared<Cells>(terms);
}

// Read-only: the kernels trust it to stay in range.
py::array cell_index(const py::object& self) {
  const Cells& cells = self.cast<const Cells&>();
  Array<std::int32_t> view(cells.index.size(), cells.index.data(), self);
  view.attr("setflags")(false);
  return view;
}

Array<double> rates_from(const Mortality& table, int age) {
  require(age >= 0 && age <= max_age, "an entry age is above 150");
  double rates[row_length];
  table.rates_from(age, 0, rates);
  return Array<double>(table.years[age], rates);
}

Book make_book(std::shared_ptr<Cells> cells, Money sum_assured, Money bonus, Money premium,
               Money debt, Money count) {
  Book book{std::move(cells),   std::move(sum_assured), std::move(bonus),
            std::move(premium), std::move(debt),        std::move(count)};
  book.amounts();
  return book;
}

}  // namespace

Amounts Book::amounts() const {
  const std::size_t n = cells->index.size();
  return {column(sum_assured, n), column(bonus, n), column(premium, n), column(debt, n),
          column(count, n)};
}

void bind_book(py::module_& module) {
  using namespace py::literals;
  py::class_<Cells, std::shared_ptr<Cells>>(module, "Cells", py::is_final())
      .def(py::init(&make_cells), "product"_a, "table"_a, "age"_a, "term"_a, "premium_term"_a,
           "frequency"_a, "with_profits"_a, "debt_term"_a, "debt_decreasing"_a, "duration"_a)
      .def("__len__", &Cells::size)
      .def_property_readonly("index", cell_index);

  py::class_<Book>(module, "Book", py::is_final())
      .def(py::init(&make_book), py::arg("cells").none(false), "sum_assured"_a = py::none(),
           "bonus"_a = py::none(), "premium"_a = py::none(), "debt"_a = py::none(),
           "count"_a = py::none())
      .def_readonly("cells", &Book::cells);

  py::class_<Mortality, std::shared_ptr<Mortality>>(module, "Mortality", py::is_final())
      .def(py::init([](const Array<double>& rates, const Money& improvement) {
             return std::make_shared<Mortality>(
                 to_vector(rates), improvement ? to_vector(*improvement) : std::vector<double>{});
           }),
           "rates"_a, "improvement"_a = py::none())
      .def("rates_from", rates_from, "age"_a);
  module.attr("MAX_AGE") = max_age;
  module.attr("FOR_LIFE") = for_life;
  module.attr("ANNIVERSARY") = anniversary_tolerance;
  module.attr("ALMOST_CERTAIN") = almost_certain;
}

}  // namespace wp::python
