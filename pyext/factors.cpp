#include "valuation/factors.hpp"

#include "bindings.hpp"

namespace wp::python {
namespace {

std::shared_ptr<DistinctCohorts> make_distinct(const Terms& terms, int memory, bool at_entry,
                                               bool improves) {
  return unlocked([&] {
    return std::make_shared<DistinctCohorts>(terms.cells, terms.cohorts(), memory, at_entry,
                                             improves);
  });
}

py::array places(const py::object& self) {
  const auto& place = self.cast<const DistinctCohorts&>().place;
  Array<std::int32_t> view(place.size(), place.data(), self);
  view.attr("setflags")(false);
  return view;
}

Array<double> factors(const DistinctCohorts& distinct, const Basis& basis, const FutureBonus& bonus,
                      const Method& method, bool split, int threads) {
  const Valuation job = valuation_of(*distinct.book, distinct.merged, basis, bonus, method);
  const int outputs = split ? output_count(method) : 1;
  Array<double> result = fresh({distinct.cohorts.size(), std::size_t(outputs), amount_count});
  double* const out = result.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { find_factors(job, distinct.cohorts, outputs, out, how); });
  return result;
}

Array<double> surrender_factors(const DistinctCohorts& distinct, const Lapses& lapses,
                                int threads) {
  require(lapses.surrender != nullptr, "there is no surrender basis");
  const Valuation job = valuation_of(*distinct.book, distinct.merged, *lapses.surrender, {},
                                     {.net_premium = true, .zillmer = lapses.leavers.zillmer});
  Array<double> result = fresh({distinct.cohorts.size(), 2, amount_count});
  double* const out = result.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { find_surrender_factors(job, lapses.leavers, distinct.cohorts, out, how); });
  return result;
}

Array<double> apply_factors(const Book& book, const Array<double>& by_cohort, int threads) {
  const auto cohorts = book.terms->cohorts();
  require(by_cohort.ndim() == 3 && std::size_t(by_cohort.shape(0)) == cohorts->size() &&
              by_cohort.shape(1) <= 1024 && by_cohort.shape(2) == 4,
          "factors must be (cohorts, outputs, 4)");
  const std::size_t outputs = by_cohort.shape(1), policies = book.cells().policies();
  Array<double> results = fresh({outputs, policies});
  const Stream job{cohorts->index.data(), nullptr, book.amounts, true, int(outputs), 1, 0,
                   aligned(by_cohort)};
  double* const out = results.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { stream_policies(job, policies, out, how); });
  return results;
}

}  // namespace

void bind_factors(py::module_& module) {
  using namespace py::literals;
  py::class_<DistinctCohorts, std::shared_ptr<DistinctCohorts>>(module, "DistinctCohorts",
                                                                py::is_final())
      .def(py::init(&make_distinct), given("terms"), "memory"_a, "at_entry"_a, "improves"_a)
      .def_property_readonly("place", places);
  module.def("factors", factors, given("cohorts"), given("basis"), given("bonus"), given("method"),
             "split"_a, "threads"_a);
  module.def("surrender_factors", surrender_factors, given("cohorts"), given("lapses"),
             "threads"_a);
  module.def("apply_factors", apply_factors, given("book"), "factors"_a, "threads"_a);
}

}  // namespace wp::python
