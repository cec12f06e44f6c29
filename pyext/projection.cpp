#include <mutex>

#include "bindings.hpp"
#include "kernels/peak.hpp"
#include "projection/linear.hpp"
#include "projection/replay.hpp"
#include "projection/year_by_year.hpp"

namespace wp::python {
namespace {

// The arrays of a Path, each with a row for each of its figures and a column for each scenario.
struct Paths {
  // With that many years of them.
  Path checked(const Runoff& runoff, std::size_t years) const {
    const std::size_t n = index.ndim() == 2 ? index.shape(1) : 0;
    const auto rows = [&](const Array<double>& array, std::size_t count, bool shared = true) {
      require(array.ndim() == 2 && std::size_t(array.shape(0)) >= count &&
                  (std::size_t(array.shape(1)) == n || (shared && array.shape(1) == 1)),
              "an array of scenarios has the wrong shape");
      return Given{aligned(array), std::size_t(array.shape(1))};
    };
    require(n <= 4096 && (points == 1 || points == 12),
            "a block is too wide, or not by years or months");
    const std::size_t times = (years + 1) * points + 1,
                      classes = years * runoff.lapse_classes.size();
    const int payout_months = payout.ndim() == 2 && std::size_t(payout.shape(0)) == years ? 1 : 13;
    return {int(n),
            antithetic,
            points,
            rows(index, times, false),
            rows(units, times, false),
            rows(deflator, times, false),
            rows(levels, years * level_count),
            rows(payout, years * payout_months),
            payout_months,
            rows(staying, classes),
            rows(leaving, classes)};
  }

  bool antithetic;
  int points;
  Array<double> index, units, deflator, levels, payout, staying, leaving;
};

std::shared_ptr<Runoff> make_runoff(const Book& book, const Array<double>& opening,
                                    std::shared_ptr<Basis> basis, std::shared_ptr<Basis> net,
                                    std::vector<double> own_rates, bool sets_aside, double transfer,
                                    double relief, double charge) {
  const double* const shares = column(opening, book.cells().policies());
  return unlocked([&] {
    return std::make_shared<Runoff>(
        book.terms->cells, book.amounts, shares,
        Runoff::Terms{basis, net, own_rates, sets_aside, {transfer, relief, charge}});
  });
}

// As an array of doubles.
template <class Record>
Array<double> table_of(const std::vector<Record>& records, const Dimensions& dimensions) {
  Array<double> table(dimensions);
  std::copy(records.begin(), records.end(), reinterpret_cast<Record*>(table.mutable_data()));
  return table;
}

Array<double> items_of(const Runoff& runoff, int threads) {
  Array<double> totals(
      Dimensions{std::size_t(runoff.years), runoff.lapse_classes.size(), window, items.size()});
  double* const out = totals.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] { total_items(runoff, out, how); });
  return totals;
}

Array<double> room_for_sums(std::size_t rows) {
  return fresh({rows, sizeof(PolicySums) / sizeof(double)});
}

py::tuple replayed(const Runoff& runoff, const Paths* paths,
                   const std::optional<Array<double>>& worth, int threads) {
  const std::size_t rows = runoff.today.size();
  const Path path = paths ? paths->checked(runoff, runoff.years) : Path{};
  const double* const table = column(worth, table_size(runoff));
  Array<double> sums = room_for_sums(paths ? rows : 0),
                linear = fresh({linear_outputs, worth ? rows : 0});
  double *const by_policy = sums.mutable_data(), *const out = linear.mutable_data();
  const Execution how = execution(threads);
  unlocked([&] {
    replay(runoff, paths ? &path : nullptr, reinterpret_cast<PolicySums*>(by_policy), table, out,
           how);
  });
  return py::make_tuple(sums, linear);
}

// The policies that a fund's accounts follow: a run-off's own, or model points for them.
struct Followed {
  std::shared_ptr<const Runoff> runoff;
  std::shared_ptr<const ModelPoints> points;
};

Followed follow(std::shared_ptr<Runoff> runoff, std::optional<std::size_t> points, int threads) {
  const Execution how = execution(threads);
  return unlocked([&] {
    return Followed{runoff,
                    points ? std::make_shared<ModelPoints>(*runoff, *points, how) : nullptr};
  });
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

  Array<double> step(const Paths& paths, int threads) {
    const auto lock = claim();
    const Path path = paths.checked(run.runoff(), 1);
    Array<double> totals(
        Dimensions{run.runoff().months.size(), total_count, std::size_t(path.scenarios)});
    double* const out = totals.mutable_data();
    const Execution how = execution(threads);
    unlocked([&] { run.step(path, out, how); });
    return totals;
  }

  Array<double> sums() {
    const auto lock = claim();
    Array<double> result = room_for_sums(run.runoff().today.size());
    run.sums(reinterpret_cast<PolicySums*>(result.mutable_data()));
    return result;
  }
};

}  // namespace

void bind_projection(py::module_& module) {
  using namespace py::literals;
  py::list described;
  for (const Item& item : items)
    described.append(py::make_tuple(+item.output, item.level, item.leaves));
  module.attr("ITEMS") = described;
  module.attr("SCRAMBLES") = scrambles;
  module.attr("STEP_BYTES") = sizeof(PolicyYear);

  using Values = Array<double>;
  py::class_<Paths>(module, "Paths", py::is_final())
      .def(py::init<bool, int, Values, Values, Values, Values, Values, Values, Values>(),
           "antithetic"_a, "points"_a, "index"_a, "units"_a, "deflator"_a, "levels"_a, "payout"_a,
           "staying"_a, "leaving"_a);

  py::class_<Runoff, std::shared_ptr<Runoff>>(module, "Runoff", py::is_final())
      .def(py::init(&make_runoff), given("book"), "opening"_a, given("basis"), "net_basis"_a,
           "own_rates"_a, "sets_aside"_a, "transfer"_a, "relief"_a, "charge"_a)
      .def_readonly("years", &Runoff::years)
      .def_readonly("months", &Runoff::months)
      .def("is_yearly", &Runoff::is_yearly)
      .def("today",
           [](const Runoff& r) {
             return table_of(r.today, {r.today.size(), sizeof(Today) / sizeof(double)});
           })
      .def("lapse_rates",
           [](const Runoff& r) {
             return table_of(r.lapse_rates(), {std::size_t(r.years), r.lapse_classes.size()});
           })
      .def("items", items_of, "threads"_a)
      .def("replay", replayed, "paths"_a, "worth"_a, "threads"_a);

  py::class_<Followed>(module, "Followed", py::is_final())
      .def(py::init(&follow), given("runoff"), "points"_a, "threads"_a)
      .def("rows_held", [](const Followed& f) {
        return rows_held(f.points ? f.points->policies : f.runoff->policies);
      });

  py::class_<Stepper>(module, "Stepper", py::is_final())
      .def(py::init([](const Followed& f, int scenarios, int steps_held) {
             return new Stepper{{f.runoff, f.points, scenarios, steps_held}};
           }),
           given("followed"), "scenarios"_a, "steps_held"_a)
      .def("step", &Stepper::step, given("paths"), "threads"_a)
      .def("sums", &Stepper::sums);

  module.def("multiply_add_peak", [](std::size_t rounds) {
    double sink[] = {0.5, 1};
    return WP_DISPATCH(multiply_add_peak)(std::min<std::size_t>(rounds, 1'000'000'000), sink);
  });
}

}  // namespace wp::python
