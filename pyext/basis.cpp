#include "basis/basis.hpp"

#include "bindings.hpp"
#include "valuation/commutation.hpp"

namespace wp::python {
namespace {

using Rates = std::vector<double>;

std::shared_ptr<Mortality> make_mortality(const Array<double>& rates,
                                          const std::optional<Array<double>>& improvement) {
  const auto factors = improvement ? values_of(*improvement) : std::span<const double>();
  return std::make_shared<Mortality>(values_of(rates), Rates(factors.begin(), factors.end()));
}

// By policy year, for a life that entered at that age `duration` years ago.
Array<double> rates_from(const Mortality& mortality, int age, int duration) {
  require(age >= 0 && age <= max_age && duration >= 0 && duration < max_years,
          "an entry age or a duration is out of range");
  ByYear room;
  return Array<double>(mortality.table.years[age], mortality.table.rates_of(age, duration, room));
}

Array<double> commutation(const Array<double>& rates, double interest) {
  Array<double> columns(Dimensions{std::size_t(rates.size()), sizeof(Commuted) / sizeof(double)});
  commute(values_of(rates), interest, reinterpret_cast<Commuted*>(columns.mutable_data()));
  return columns;
}

FutureBonus make_bonus(const Rates& on_sum, const Rates& on_bonus, const Rates& floating,
                       const std::string& vesting) {
  require(vesting == "start" || vesting == "end" || vesting == "continuous",
          "vesting is not start, end or continuous");
  return future_bonus(on_sum, on_bonus, floating,
                      vesting == "start" ? Vesting::start
                      : vesting == "end" ? Vesting::end
                                         : Vesting::continuous);
}

}  // namespace

void bind_basis(py::module_& module) {
  using namespace py::literals;
  py::class_<Mortality, std::shared_ptr<Mortality>>(module, "Mortality", py::is_final())
      .def(py::init(&make_mortality), "rates"_a, "improvement"_a = py::none())
      .def("rates_from", rates_from, "age"_a, "duration"_a = 0);
  module.attr("ALMOST_CERTAIN") = almost_certain;
  module.def("commutation", commutation, "rates"_a, "interest"_a);

  py::class_<Expenses>(module, "Expenses", py::is_final())
      .def(py::init<double, double, double, double, double, double, double, double, double>(),
           "initial"_a = 0, "initial_of_premium"_a = 0, "initial_of_sum_assured"_a = 0,
           "per_policy"_a = 0, "of_premium"_a = 0, "of_benefit"_a = 0, "per_claim"_a = 0,
           "inflation"_a = 0, "claim_inflation"_a = 0);

  py::class_<Basis, std::shared_ptr<Basis>> basis(module, "Basis", py::is_final());
  py::class_<Lapses, std::shared_ptr<Lapses>>(module, "Lapses", py::is_final())
      .def(py::init<const Rates&, std::shared_ptr<Basis>, const Rates&, double>(), "rates"_a,
           "surrender"_a, "shares"_a, "zillmer"_a);
  basis
      .def(py::init<Tables, const Rates&, const Expenses&, bool, std::shared_ptr<Lapses>>(),
           "tables"_a, "forward_rates"_a, given("expenses"), "continuous"_a,
           "lapses"_a = py::none())
      .def_property_readonly("memory", &Basis::memory)
      .def_property_readonly("improves", [](const Basis& own) { return own.assumptions.improves; });

  py::class_<FutureBonus>(module, "Bonus", py::is_final())
      .def(py::init(&make_bonus), "on_sum"_a, "on_bonus"_a, "floating"_a, "vesting"_a);
}

}  // namespace wp::python
