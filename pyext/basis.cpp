#include "valuation/basis.hpp"

#include "bindings.hpp"

namespace wp::python {

void bind_basis(py::module_& module) {
  using namespace py::literals;
  using Rates = std::vector<double>;

  py::class_<Expenses>(module, "Expenses", py::is_final())
      .def(py::init<double, double, double, double, double, double, double, double, double>(),
           "initial"_a = 0, "initial_of_premium"_a = 0, "initial_of_sum_assured"_a = 0,
           "per_policy"_a = 0, "of_premium"_a = 0, "of_benefit"_a = 0, "per_claim"_a = 0,
           "inflation"_a = 0, "claim_inflation"_a = 0);

  py::class_<Basis, std::shared_ptr<Basis>> basis(module, "Basis", py::is_final());

  py::class_<Lapses>(module, "Lapses", py::is_final())
      .def(py::init<const Rates&, std::shared_ptr<Basis>, const Rates&, double>(), "rates"_a,
           "surrender"_a, "shares"_a, "zillmer"_a);

  basis.def(py::init([](Tables tables, const Rates& forward_rates, const Expenses& expenses,
                        bool continuous, std::optional<Lapses> lapses) {
              return std::make_shared<Basis>(std::move(tables), Curve(forward_rates), expenses,
                                             continuous, lapses.value_or(Lapses()));
            }),
            "tables"_a, "forward_rates"_a, py::arg("expenses").none(false), "continuous"_a,
            "lapses"_a = py::none());

  py::class_<Bonus>(module, "Bonus", py::is_final())
      .def(py::init([](Rates on_sum, Rates on_bonus, Rates floating, const std::string& vesting) {
             require(vesting == "start" || vesting == "end" || vesting == "continuous",
                     "vesting is not start, end or continuous");
             return Bonus(std::move(on_sum), std::move(on_bonus), std::move(floating),
                          vesting == "start" ? Vesting::start
                          : vesting == "end" ? Vesting::end
                                             : Vesting::continuous);
           }),
           "on_sum"_a, "on_bonus"_a, "floating"_a, "vesting"_a);
}

}  // namespace wp::python
