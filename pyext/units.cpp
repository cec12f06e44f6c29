#include "paths.hpp"
#include "units/unit_history.hpp"
#include "units/unit_replay.hpp"
#include "units/unit_run.hpp"
#include "units/unit_values.hpp"

namespace wp::python {
namespace {

using Values = Array<double>;
using Maybe = std::optional<Values>;
constexpr std::size_t sums_width = sizeof(UnitSums) / sizeof(double);

// The arguments of a UnitValuation.
struct UnitArguments {
  UnitValuation checked() const {
    require(!fixed.empty() && fixed.size() == varying.size(), "a bonus has the wrong length");
    const std::size_t rows = book->policies.size();
    return {*book,         *basis, {fixed, varying, floats}, column(x, rows), column(uplift, rows),
            after_premium, net};
  }

  void fill(Values records, Values reserves, int threads) const {
    const UnitValuation job = checked();
    const Figures out = figures_in(records, reserves, book->policies.size());
    const Execution how = execution(threads);
    unlocked([&] { value_units(job, out, how); });
  }

  Values flows(bool discounted, std::optional<int> month) const {
    const UnitValuation job = checked();
    Values out(Dimensions{unit_flow_rows, unit_flow_years});
    double* const data = out.mutable_data();
    unlocked([&] { unit_flows(job, discounted, month.value_or(-1), data); });
    return out;
  }

  std::shared_ptr<UnitBook> book;
  std::shared_ptr<UnitBasis> basis;
  std::vector<double> fixed, varying;
  bool floats;
  Maybe x, uplift;
  bool after_premium, net;
};

py::tuple rolled(const UnitBook& book, const Values& years, double today, bool split_years,
                 int periods, const Maybe& opening, bool ahead, bool movement, bool path,
                 int threads) {
  const std::size_t rows = book.policies.size();
  require(years.ndim() == 2 && years.shape(1) * sizeof(double) == sizeof(UnitExperience) &&
              all_within(values_of(years), -1e3, 1e3) && periods >= 0 && periods <= max_years,
          "a history has the wrong shape");
  const UnitRoll job{
      {reinterpret_cast<const UnitExperience*>(aligned(years)), std::size_t(years.shape(0))},
      today,
      split_years,
      periods,
      column(opening, rows),
      ahead};
  Values shares = fresh({rows}), faces = fresh({rows});
  Values sources = fresh({std::size_t(movement * unit_sources), rows});
  Values by_year = fresh({std::size_t(path * (periods + 1)), rows});
  std::vector<double> trail;
  const UnitShares out{shares.mutable_data(), faces.mutable_data(),
                       movement ? sources.mutable_data() : nullptr,
                       path ? by_year.mutable_data() : nullptr, &trail};
  const Execution how = execution(threads);
  unlocked([&] { roll_units(book, job, out, how); });
  const std::size_t width = unit_sources + 2;
  return py::make_tuple(shares, sources, by_year, table_of(trail, {trail.size() / width, width}),
                        faces);
}

Values payouts_of(const UnitBook& book, const Values& shares, double target, const Maybe& last,
                  bool aged) {
  const std::size_t rows = book.policies.size();
  Values out = fresh({4, rows});
  unit_payouts(book, column(shares, rows), target, column(last, rows), aged, out.mutable_data());
  return out;
}

Values replayed_units(const UnitRunoff& runoff, const Paths& paths, int threads) {
  const Path path = paths.checked(runoff.years, given_unit_levels, 0);
  Values sums = fresh({runoff.policies.size(), sums_width});
  UnitSums* const out = reinterpret_cast<UnitSums*>(sums.mutable_data());
  const Execution how = execution(threads);
  unlocked([&] { replay_units(runoff, path, out, how); });
  return sums;
}

struct UnitStepper {
  UnitStepper(std::shared_ptr<UnitReserving> reserving, int scenarios, bool with_gains)
      : gains(room_for_gains(with_gains, reserving->maturities.size(), scenarios)),
        run(reserving, scenarios, with_gains ? gains.mutable_data() : nullptr) {}

  py::tuple step(const Paths& paths, int threads) {
    const auto lock = claim(busy);
    const Path path = paths.checked(1, given_unit_levels, 0);
    const std::size_t measures = path.measure_count, n = path.scenarios;
    Values paid = zeros({unit_payouts_total, measures, n});
    Values money = zeros({unit_total_count - unit_payouts_total, n});
    double *const measured = paid.mutable_data(), *const rest = money.mutable_data();
    const Execution how = execution(threads);
    unlocked([&] { run.step(path, measured, rest, how); });
    return py::make_tuple(paid, money);
  }

  Values sums() {
    const auto lock = claim(busy);
    return table_of(run.sums, {run.sums.size(), sums_width});
  }

  Values gains;
  UnitYearByYear run;
  std::mutex busy{};
};

}  // namespace

void bind_units(py::module_& module) {
  using namespace py::literals;
  using Policies = std::shared_ptr<UnitBook>;
  using Assumed = std::shared_ptr<UnitBasis>;
  using Rates = std::vector<double>;
  py::class_<UnitBook, Policies>(module, "UnitBook", py::is_final())
      .def(py::init([](const Values& terms, const Values& policies, const Values& rates) {
             return std::make_shared<UnitBook>(values_of(terms), values_of(policies),
                                               values_of(rates));
           }),
           "terms"_a, "policies"_a, "rates"_a)
      .def("roll", rolled, "years"_a, "today"_a, "split_years"_a, "periods"_a, "opening"_a,
           "ahead"_a, "movement"_a, "path"_a, "threads"_a)
      .def("payouts", payouts_of, "shares"_a, "target"_a, "last"_a, "aged"_a);

  py::class_<UnitBasis, Assumed>(module, "UnitBasis", py::is_final())
      .def(py::init([](Rates forwards, Rates lapses, double extra, const Rates& expenses) {
             return std::make_shared<UnitBasis>(forwards, lapses, extra, expenses);
           }),
           "forwards"_a, "lapses"_a, "extra"_a, "expenses"_a);

  py::class_<UnitArguments>(module, "UnitValuation", py::is_final())
      .def(py::init<Policies, Assumed, Rates, Rates, bool, Maybe, Maybe, bool, bool>(),
           given("book"), given("basis"), "fixed"_a, "varying"_a, "floats"_a, "x"_a, "uplift"_a,
           "after_premium"_a, "net"_a)
      .def("fill", &UnitArguments::fill, py::arg("records").noconvert(),
           py::arg("reserves").noconvert(), "threads"_a)
      .def("flows", &UnitArguments::flows, "discounted"_a, "month"_a);

  py::class_<UnitRunoff, std::shared_ptr<UnitRunoff>>(module, "UnitRunoff", py::is_final())
      .def(py::init([](Policies book, Assumed risk_free, const Values& opening, double take_up,
                       double transfer, double relief, double charge) {
             const auto values = values_of(opening);
             return unlocked([&] {
               return std::make_shared<UnitRunoff>(book, risk_free, values, take_up,
                                                   Deductions{transfer, relief, charge});
             });
           }),
           given("book"), given("risk_free"), "opening"_a, "take_up"_a, "transfer"_a, "relief"_a,
           "charge"_a)
      .def_readonly("years", &UnitRunoff::years)
      .def("is_yearly", &UnitRunoff::is_yearly)
      .def("replay", replayed_units, given("paths"), "threads"_a);

  using Reserving = std::shared_ptr<UnitReserving>;
  py::class_<UnitReserving, Reserving>(module, "UnitReserving", py::is_final())
      .def(py::init([](std::shared_ptr<UnitRunoff> runoff, Assumed basis) {
             return unlocked([&] { return std::make_shared<UnitReserving>(runoff, *basis); });
           }),
           given("runoff"), given("basis"))
      .def("outgo", [](const UnitReserving& r) { return table_of(r.outgo, {max_years, 3}); })
      .def("benefits",
           [](const UnitReserving& r) { return table_of(r.benefits, {max_years, max_years}); })
      .def("maturities",
           [](const UnitReserving& r) { return table_of(r.maturities, {r.maturities.size()}); });

  py::class_<UnitStepper>(module, "UnitStepper", py::is_final())
      .def(py::init<Reserving, int, bool>(), given("reserving"), "scenarios"_a, "gains"_a)
      .def_readonly("gains", &UnitStepper::gains)
      .def("step", &UnitStepper::step, given("paths"), "threads"_a)
      .def("sums", &UnitStepper::sums);
}

}  // namespace wp::python
