#include <mutex>

#include "bindings.hpp"
#include "kernels/peak.hpp"
#include "projection/fixed_bonus.hpp"
#include "projection/replay.hpp"
#include "projection/scenario_rows.hpp"
#include "projection/year_by_year.hpp"

namespace wp::python {
namespace {

const double* table(const Array<double>& array, std::size_t rows, std::size_t columns) {
  require(array.ndim() == 2 && std::size_t(array.shape(0)) == rows &&
              std::size_t(array.shape(1)) == columns,
          "an array has the wrong shape");
  return aligned(array);
}

std::shared_ptr<Runoff> make_runoff(const Book& book, const Array<double>& opening,
                                    std::shared_ptr<Basis> basis, const Basis* net_basis,
                                    int threads) {
  const double* const shares = column(opening, book.cells().policies());
  const Execution how = execution(threads);
  return unlocked([&] {
    return std::make_shared<Runoff>(book.cells(), *book.terms->cohorts(), book.amounts, shares,
                                    std::move(basis), net_basis, how);
  });
}

Array<double> schedule(const Runoff& runoff, int threads) {
  const Execution how = execution(threads);
  const std::vector<double> totals = unlocked([&] { return runoff.schedule(how); });
  Array<double> result(Dimensions{std::size_t(runoff.years()), item_count});
  std::copy(totals.begin(), totals.end(), result.mutable_data());
  return result;
}

Array<double> present_values(const Runoff& runoff, const Array<double>& worth, int threads) {
  const double* const values = table(worth, runoff.years(), item_count);
  Array<double> result(Dimensions{item_outputs, runoff.size()});
  double* const out = result.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { runoff.present_values(values, out, how); });
  return result;
}

py::tuple guarantees(const Runoff& runoff, const Array<double>& growth,
                     const Array<double>& discount, bool antithetic, const Array<double>& levels,
                     double transfer, int threads) {
  require(growth.ndim() == 2 && growth.shape(1) <= 10'000, "growth must be (scenarios, years)");
  const std::size_t scenarios = growth.shape(0), years = growth.shape(1);
  const FixedRequest request{scenarios,       int(years),
                             aligned(growth), table(discount, scenarios, years),
                             antithetic,      table(levels, runoff.years(), scenario_rows),
                             transfer};
  Array<double> sums(Dimensions{3, runoff.size()}), totals(scenarios);
  double *const by_policy = sums.mutable_data(), *const by_scenario = totals.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { fixed_guarantees(runoff, request, by_policy, by_scenario, how); });
  return py::make_tuple(sums, totals);
}

Array<double> replayed(const Runoff& runoff, const Array<double>& rows, bool antithetic,
                       double transfer, int threads) {
  require(rows.ndim() == 3 && rows.shape(0) == runoff.years() && rows.shape(1) == scenario_rows &&
              rows.shape(2) <= widest_block,
          "rows must be (years, rows, scenarios)");
  const Declared declared{aligned(rows), int(rows.shape(2)), antithetic, transfer};
  Array<double> sums(Dimensions{3, runoff.size()});
  double* const out = sums.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { replay(runoff, declared, out, how); });
  return sums;
}

// Model points go with their runoff, so that they cannot be given to another.
struct Points {
  std::shared_ptr<const Runoff> runoff;
  std::shared_ptr<const ModelPoints> points;
};

Points make_points(std::shared_ptr<Runoff> runoff, std::size_t wanted, int threads) {
  const Execution how = execution(threads);
  return unlocked(
      [&] { return Points{runoff, std::make_shared<ModelPoints>(*runoff, wanted, how)}; });
}

// Its state changes with the GIL released, so a second thread is turned away.
struct Stepper {
  YearByYear run;
  std::mutex busy{};

  std::unique_lock<std::mutex> claim() {
    std::unique_lock lock(busy, std::try_to_lock);
    require(lock.owns_lock(), "a projection is being stepped by another thread");
    return lock;
  }

  Array<double> step(const Array<double>& rows, int threads) {
    const auto lock = claim();
    const double* const scenarios = table(rows, scenario_rows, run.scenarios());
    Array<double> totals(Dimensions{total_rows, std::size_t(run.scenarios())});
    double* const out = totals.mutable_data();
    const Execution how = execution(threads);
    unlocked([&] { run.step(scenarios, out, how); });
    return totals;
  }

  Array<double> sums() {
    const auto lock = claim();
    Array<double> result(Dimensions{3, run.policies()});
    run.sums(result.mutable_data());
    return result;
  }
};

}  // namespace

void bind_projection(py::module_& module) {
  using namespace py::literals;
  module.attr("ITEM_OUTPUTS") = output_of;
  module.attr("ITEM_ROWS") = row_of;
  module.attr("SCENARIO_ROWS") =
      py::dict("growth"_a = +growth_row, "discount"_a = +discount_row, "payout"_a = +payout_row,
               "during"_a = +during_row, "closing"_a = +closing_row, "vested"_a = +vested_row,
               "declared"_a = +declared_row, "dividends"_a = +interest_dividend_row,
               "idle_payout"_a = +idle_payout_row, "count"_a = +scenario_rows);
  py::class_<Runoff, std::shared_ptr<Runoff>>(module, "Runoff", py::is_final())
      .def(py::init(&make_runoff), given("book"), "opening"_a, given("basis"), "net_basis"_a,
           "threads"_a)
      .def_property_readonly("years", &Runoff::years)
      .def_property_readonly("idle", &Runoff::idle)
      .def("schedule", schedule, "threads"_a)
      .def("present_values", present_values, "worth"_a, "threads"_a)
      .def("replay", replayed, "rows"_a, "antithetic"_a, "transfer"_a, "threads"_a)
      .def("fixed_guarantees", guarantees, "growth"_a, "discount"_a, "antithetic"_a, "levels"_a,
           "transfer"_a, "threads"_a);

  py::class_<Points>(module, "ModelPoints", py::is_final())
      .def(py::init(&make_points), given("runoff"), "wanted"_a, "threads"_a)
      .def("__len__", [](const Points& made) { return made.points->size(); });

  py::class_<Stepper>(module, "Stepper", py::is_final())
      .def(py::init([](const Points& made, int scenarios, bool antithetic, double transfer) {
             return new Stepper{{made.runoff, made.points, scenarios, antithetic, transfer}};
           }),
           given("runoff"), "scenarios"_a, "antithetic"_a, "transfer"_a)
      .def(py::init(
               [](std::shared_ptr<Runoff> runoff, int scenarios, bool antithetic, double transfer) {
                 return new Stepper{{std::move(runoff), nullptr, scenarios, antithetic, transfer}};
               }),
           given("runoff"), "scenarios"_a, "antithetic"_a, "transfer"_a)
      .def("step", &Stepper::step, "rows"_a, "threads"_a)
      .def("sums", &Stepper::sums);

  module.def("multiply_add_peak", [](std::size_t rounds) {
    double sink[] = {0.5, 1};
    return WP_DISPATCH(multiply_add_peak)(std::min<std::size_t>(rounds, 1'000'000'000), sink);
  });
}

}  // namespace wp::python
