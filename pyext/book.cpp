#include "bindings.hpp"
#include "book/product.hpp"

namespace wp::python {
namespace {

using Bytes = std::optional<Array<std::uint8_t>>;
using Money = std::optional<Array<double>>;

std::shared_ptr<Terms> make_terms(std::vector<std::shared_ptr<Product>> products,
                                  const Array<std::uint8_t>& product, const Array<double>& duration,
                                  const Bytes& product_high, const Bytes& table, const Bytes& age,
                                  const Bytes& second_table, const Bytes& second_age,
                                  const Bytes& status, const Bytes& term, const Bytes& premium_term,
                                  const Bytes& frequency, const Bytes& income_frequency,
                                  const Bytes& guaranteed_years, const Bytes& debt_term,
                                  const Bytes& debt_decreasing, const Bytes& with_profits,
                                  const Money& escalation, const Money& second_share) {
  const std::size_t n = product.size();
  const PolicyTerms terms{n,
                          column(product, n),
                          column(product_high, n),
                          column(table, n),
                          column(age, n),
                          column(second_table, n),
                          column(second_age, n),
                          column(status, n),
                          column(term, n),
                          column(premium_term, n),
                          column(frequency, n),
                          column(income_frequency, n),
                          column(guaranteed_years, n),
                          column(debt_term, n),
                          column(debt_decreasing, n),
                          column(with_profits, n),
                          column(escalation, n),
                          column(second_share, n),
                          column(duration, n)};
  auto cells = unlocked([&] { return std::make_shared<Cells>(terms, std::move(products)); });
  return std::shared_ptr<Terms>(new Terms{std::move(cells), duration});
}

// Read-only: the kernels trust it to stay in range.
py::array cohort_index(const py::object& self) {
  const Terms& terms = self.cast<const Terms&>();
  const auto cohorts = unlocked([&] { return terms.cohorts(); });
  Array<std::int32_t> view(cohorts->index.size(), cohorts->index.data(), self);
  view.attr("setflags")(false);
  return view;
}

Book make_book(std::shared_ptr<Terms> terms, Money sum_assured, Money bonus, Money premium,
               Money debt, Money count) {
  const std::size_t n = terms->cells->policies();
  return {std::move(terms),
          {sum_assured, bonus, premium, debt, count},
          {column(sum_assured, n), column(bonus, n), column(premium, n), column(debt, n),
           column(count, n)}};
}

}  // namespace

std::shared_ptr<const Cohorts> Terms::cohorts() const {
  return by_date.get([&] {
    return std::make_unique<std::shared_ptr<const Cohorts>>(std::make_shared<Cohorts>(*cells));
  });
}

void bind_book(py::module_& module) {
  using namespace py::literals;
  const py::none absent;
  py::class_<Product, std::shared_ptr<Product>>(module, "Product", py::is_final())
      .def(py::init([](const Array<double>& multiples, bool with_term, bool for_life) {
             return make_product(values_of(multiples), with_term, for_life);
           }),
           "multiples"_a, "surrenders_with_term"_a, "surrenders_for_life"_a);

  py::class_<Terms, std::shared_ptr<Terms>>(module, "Terms", py::is_final())
      .def(py::init(&make_terms), "products"_a, "product"_a, "duration"_a,
           "product_high"_a = absent, "table"_a = absent, "age"_a = absent,
           "second_table"_a = absent, "second_age"_a = absent, "status"_a = absent,
           "term"_a = absent, "premium_term"_a = absent, "frequency"_a = absent,
           "income_frequency"_a = absent, "guaranteed_years"_a = absent, "debt_term"_a = absent,
           "debt_decreasing"_a = absent, "with_profits"_a = absent, "escalation"_a = absent,
           "second_share"_a = absent)
      .def_property_readonly("cell_count", [](const Terms& terms) { return terms.cells->size(); })
      .def_property_readonly("cohort_count",
                             [](const Terms& terms) { return terms.cohorts()->size(); })
      .def_property_readonly("cohort_index", cohort_index);

  py::class_<Book>(module, "Book", py::is_final())
      .def(py::init(&make_book), given("terms"), "sum_assured"_a = absent, "bonus"_a = absent,
           "premium"_a = absent, "debt"_a = absent, "count"_a = absent)
      .def_readonly("terms", &Book::terms);

  module.attr("MAX_AGE") = max_age;
  module.attr("MAX_YEARS") = max_years;
  module.attr("FOR_LIFE") = for_life;
  module.attr("ANNIVERSARY") = anniversary_tolerance;
  module.attr("DUE") = due_tolerance;
}

}  // namespace wp::python
