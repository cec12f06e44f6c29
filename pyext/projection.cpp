#include "kernels/peak.hpp"
#include "paths.hpp"
#include "projection/replay.hpp"
#include "projection/reserves.hpp"
#include "projection/year_by_year.hpp"

namespace wp::python {
namespace {

Path path_of(const Paths& paths, const Runoff& runoff, std::size_t years) {
  return paths.checked(years, level_count, runoff.lapse_classes.size());
}

std::shared_ptr<Runoff> make_runoff(const Book& book, const Array<double>& opening,
                                    std::shared_ptr<Basis> basis, std::shared_ptr<Basis> net,
                                    std::vector<double> own_rates, bool sets_aside, double transfer,
                                    double relief, double charge,
                                    const std::optional<Array<double>>& annuity_rates,
                                    const std::optional<Array<std::int32_t>>& annuities,
                                    double take_up) {
  const double* const shares = column(opening, book.cells().policies());
  const std::size_t rows = book.cells().policies();
  require(annuity_rates.has_value() == annuities.has_value(), "an annuity option is incomplete");
  const Runoff::Options options{column(annuity_rates, rows), column(annuities, rows)};
  return unlocked([&] {
    return std::make_shared<Runoff>(
        book.terms->cells, book.amounts, shares, options,
        Runoff::Terms{basis, net, own_rates, sets_aside, {transfer, relief, charge}, take_up});
  });
}

Array<double> room_for_sums(std::size_t rows) {
  return fresh({rows, sizeof(PolicySums) / sizeof(double)});
}

// Each row's sums.
Array<double> replayed(const Runoff& runoff, const Paths& paths, int threads) {
  const Path path = path_of(paths, runoff, runoff.years);
  Array<double> sums = room_for_sums(runoff.today.size());
  PolicySums* const by_policy = reinterpret_cast<PolicySums*>(sums.mutable_data());
  const Execution how = execution(threads);
  unlocked([&] { replay(runoff, path, by_policy, how); });
  return sums;
}

// What a unit of each item is worth, under a known bonus.
Array<double> known_worth(const Runoff& runoff, const Paths& paths) {
  const Path path = path_of(paths, runoff, runoff.years);
  require(path.is_known(), "the bonus is not the same in every scenario");
  check(path, runoff);
  Array<double> worth = fresh({table_size(runoff)});
  const ItemTable table = item_table(runoff, worth.mutable_data());
  unlocked([&] { value_known_items(runoff, path, table); });
  return worth;
}

// Each row's linear payments, given what a unit of each item is worth.
Array<double> valued(const Runoff& runoff, const Array<double>& worth, int threads) {
  double* const table = const_cast<double*>(column(worth, table_size(runoff)));
  Array<double> linear = fresh({linear_outputs, runoff.today.size()});
  const ItemValues values{item_table(runoff, table), linear.mutable_data(), runoff.today.size()};
  const Execution how = execution(threads);
  unlocked([&] { value_rows(runoff, values, how); });
  return linear;
}

// With no `repricing`, the curve has not moved.
Reserves::Position position(const Reserves& reserves, int year, int scenarios,
                            const Array<double>& staying,
                            const std::optional<Array<double>>& repricing) {
  static const std::vector<double> unmoved(row_length + 1, 1.0);
  require(year >= 0 && year < reserves.years, "the projection is past its last year");
  require(scenarios >= 1 && scenarios <= 4096, "a block is empty, or too wide");
  return {year, scenarios, rows_of(staying, reserves.classes, scenarios),
          repricing ? rows_of(*repricing, reserves.years - year + 1, scenarios)
                    : Given{unmoved.data(), 1}};
}

Array<double> reserved(const Reserves& reserves, int year, int scenarios,
                       const Array<double>& staying, const std::optional<Array<double>>& repricing,
                       bool skips_first) {
  const Reserves::Position now = position(reserves, year, scenarios, staying, repricing);
  Array<double> values = fresh({Reserves::value_count, std::size_t(scenarios)});
  reserves.value(now, skips_first, values.mutable_data());
  return values;
}

Array<double> reserved_by_step(const Reserves& reserves, int year, int scenarios,
                               const Array<double>& staying,
                               const std::optional<Array<double>>& repricing) {
  const Reserves::Position now = position(reserves, year, scenarios, staying, repricing);
  Array<double> values = fresh({2, std::size_t(reserves.years - year), std::size_t(scenarios)});
  reserves.value_steps(now, values.mutable_data());
  return values;
}

// The units of the fund that a step has paid out before the year in which it ends.
Array<double> paid_early(const Ledger& ledger, int step, const Paths& paths) {
  require(step >= 0 && step < ledger.years, "the projection is past its last year");
  Path path = paths.checked(1, level_count, ledger.classes);
  path.measure_count = 1;
  Array<double> paid = zeros({linear_outputs, std::size_t(path.scenarios)});
  ledger.pay(step, path, 12, paid.mutable_data(), {});
  return paid;
}

// By row: the place of the policy that is followed for it, or -1; and the row's share of that.
Array<double> members_of(const Followed& f) {
  std::vector<Membership> members(f.runoff->today.size(), {-1, 0});
  for (std::size_t k = 0; k < f.runoff->policies.size(); ++k)
    members[f.runoff->policies[k].row] = f.points ? f.points->members[k] : Membership{double(k), 1};
  return table_of(members, {members.size(), 2});
}

std::shared_ptr<Followed> follow(std::shared_ptr<Runoff> runoff, std::optional<std::size_t> points,
                                 int steps_held, int threads) {
  const Execution how = execution(threads);
  return unlocked([&] {
    const auto grouped = points ? std::make_shared<ModelPoints>(*runoff, *points, how) : nullptr;
    return std::make_shared<Followed>(runoff, grouped, steps_held, how);
  });
}

struct Stepper {
  Stepper(std::shared_ptr<Followed> f, std::shared_ptr<Ledger> totals, int scenarios,
          bool with_gains, bool with_worth, const Outlook* outlook)
      : gains(room_for_gains(with_gains, f->policies.size(), scenarios)),
        worth(zeros({with_worth ? table_size(*f->runoff) : 0})),
        ledger(std::move(totals)),
        run(f, scenarios, with_gains ? gains.mutable_data() : nullptr, outlook) {
    require(ledger->years == f->runoff->years && ledger->classes == f->runoff->lapse_classes.size(),
            "the ledger is that of another run-off");
  }

  Array<double> gains, worth;
  std::shared_ptr<const Ledger> ledger;
  YearByYear run;
  std::mutex busy{};

  // The payments, as [LinearOutput, and then Total][measure][scenario]; and the two Totals of
  // maturities.
  py::tuple step(const Paths& paths, int threads) {
    const auto lock = claim(busy);
    const Path path = path_of(paths, run.runoff(), 1);
    const std::size_t measures = path.measure_count, n = path.scenarios;
    Array<double> paid = zeros({+linear_outputs + payout_total, measures, n}),
                  matured = zeros({2, n});
    double *const linear = paid.mutable_data(), *const ending = matured.mutable_data();
    const ItemTable table = item_table(run.runoff(), worth.size() ? worth.mutable_data() : nullptr);
    const Execution how = execution(threads);
    unlocked([&] {
      run.step(path, linear + linear_outputs * measures * n, ending, how);
      ledger->pay(run.year() - 1, path, window, linear, table);
    });
    return py::make_tuple(paid, matured);
  }

  Array<double> sums() {
    const auto lock = claim(busy);
    Array<double> result = room_for_sums(run.runoff().today.size());
    run.sums(reinterpret_cast<PolicySums*>(result.mutable_data()));
    return result;
  }
};

// Policies wait only if it is given the `prices` of an Outlook.
std::unique_ptr<Stepper> make_stepper(std::shared_ptr<Followed> f, std::shared_ptr<Ledger> ledger,
                                      int scenarios, bool gains, bool worth,
                                      const std::optional<Array<double>>& prices, bool antithetic) {
  if (!prices) return std::make_unique<Stepper>(f, ledger, scenarios, gains, worth, nullptr);
  const Outlook outlook{rows_of(*prices, f->runoff->years + 1, scenarios), f->runoff->years,
                        antithetic};
  require(int(outlook.prices.width) == scenarios && !(antithetic && scenarios % 2),
          "the outlook is that of other scenarios");
  return std::make_unique<Stepper>(f, ledger, scenarios, gains, worth, &outlook);
}

}  // namespace

void bind_projection(py::module_& module) {
  using namespace py::literals;
  module.attr("SCRAMBLES") = scrambles;
  module.attr("STEP_BYTES") = sizeof(PolicyYear);

  using Values = Array<double>;
  py::class_<Paths>(module, "Paths", py::is_final())
      .def(py::init<bool, int, Values, Values, Values, Values, Values, Values, Values, Values,
                    std::optional<Values>>(),
           "antithetic"_a, "points"_a, "index"_a, "units"_a, "deflator"_a, "annuities"_a,
           "levels"_a, "payout"_a, "staying"_a, "leaving"_a, "taxed"_a = py::none());

  py::class_<Runoff, std::shared_ptr<Runoff>>(module, "Runoff", py::is_final())
      .def(py::init(&make_runoff), given("book"), "opening"_a, given("basis"), "net_basis"_a,
           "own_rates"_a, "sets_aside"_a, "transfer"_a, "relief"_a, "charge"_a, "annuity_rates"_a,
           "annuities"_a, "take_up"_a)
      .def_readonly("years", &Runoff::years)
      .def("is_yearly", &Runoff::is_yearly)
      .def("today",
           [](const Runoff& r) {
             return table_of(r.today, {r.today.size(), sizeof(Today) / sizeof(double)});
           })
      .def("lapse_rates",
           [](const Runoff& r) {
             return table_of(r.lapse_rates(), {std::size_t(r.years), r.lapse_classes.size()});
           })
      .def("replay", replayed, given("paths"), "threads"_a)
      .def("worth", known_worth, given("paths"))
      .def("valued", valued, "worth"_a, "threads"_a);

  py::class_<Ledger, std::shared_ptr<Ledger>>(module, "Ledger", py::is_final())
      .def(py::init([](const Runoff& runoff) {
             const Execution how = execution(1);
             return unlocked([&] { return std::make_shared<Ledger>(runoff, how); });
           }),
           given("runoff"))
      .def("paid_early", paid_early, "step"_a, given("paths"));

  py::class_<Reserves>(module, "Reserves", py::is_final())
      .def(py::init([](const Ledger& ledger, const Values& rates, std::vector<double> discount) {
             return Reserves(ledger, values_of(rates), std::move(discount));
           }),
           given("ledger"), "lapse_rates"_a, "discount"_a)
      .def("at", reserved, "year"_a, "scenarios"_a, "staying"_a, "repricing"_a, "skips_first"_a)
      .def("by_step", reserved_by_step, "year"_a, "scenarios"_a, "staying"_a, "repricing"_a);

  py::class_<Followed, std::shared_ptr<Followed>>(module, "Followed", py::is_final())
      .def(py::init(&follow), given("runoff"), "points"_a, "steps_held"_a, "threads"_a)
      .def("__len__", [](const Followed& f) { return f.policies.size(); })
      .def("rows_held", &Followed::rows_held)
      .def("may_wait", &Followed::may_wait)
      .def("members", members_of);

  py::class_<Stepper>(module, "Stepper", py::is_final())
      .def(py::init(&make_stepper), given("followed"), given("ledger"), "scenarios"_a, "gains"_a,
           "worth"_a, "prices"_a = py::none(), "antithetic"_a = false)
      .def_readonly("gains", &Stepper::gains)
      .def_readonly("worth", &Stepper::worth)
      .def("step", &Stepper::step, given("paths"), "threads"_a)
      .def("sums", &Stepper::sums);

  module.def("multiply_add_peak", [](std::size_t rounds) {
    double sink[] = {0.5, 1};
    return WP_DISPATCH(multiply_add_peak)(std::min<std::size_t>(rounds, 1'000'000'000), sink);
  });
}

}  // namespace wp::python
