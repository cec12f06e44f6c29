#include "kernels/peak.hpp"
#include "paths.hpp"
#include "projection/linear.hpp"
#include "projection/replay.hpp"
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
  const Path path = paths ? path_of(*paths, runoff, runoff.years) : Path{};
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
  const std::vector<Projected>& policies() const {
    return points ? points->policies : runoff->policies;
  }

  std::shared_ptr<const Runoff> runoff;
  std::shared_ptr<const ModelPoints> points;
};

// By row: the place of the policy that is followed for it, or -1; and the row's share of that.
Array<double> members_of(const Followed& f) {
  std::vector<Member> members(f.runoff->today.size(), {-1, 0});
  for (std::size_t k = 0; k < f.runoff->policies.size(); ++k)
    members[f.runoff->policies[k].row] = f.points ? f.points->members[k] : Member{double(k), 1};
  return table_of(members, {members.size(), 2});
}

Followed follow(std::shared_ptr<Runoff> runoff, std::optional<std::size_t> points, int threads) {
  const Execution how = execution(threads);
  return unlocked([&] {
    return Followed{runoff,
                    points ? std::make_shared<ModelPoints>(*runoff, *points, how) : nullptr};
  });
}

struct Stepper {
  Stepper(const Followed& f, int scenarios, int steps_held, bool with_gains)
      : gains(room_for_gains(with_gains, f.policies().size(), scenarios)),
        run(f.runoff, f.points, scenarios, steps_held,
            with_gains ? gains.mutable_data() : nullptr) {}

  Array<double> gains;
  YearByYear run;
  std::mutex busy{};

  Array<double> step(const Paths& paths, int threads) {
    const auto lock = claim(busy);
    const Path path = path_of(paths, run.runoff(), 1);
    Array<double> totals(
        Dimensions{run.runoff().months.size(), total_count, std::size_t(path.scenarios)});
    double* const out = totals.mutable_data();
    const Execution how = execution(threads);
    unlocked([&] { run.step(path, out, how); });
    return totals;
  }

  Array<double> sums() {
    const auto lock = claim(busy);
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
      .def(py::init<bool, int, Values, Values, Values, Values, Values, Values, Values, Values>(),
           "antithetic"_a, "points"_a, "index"_a, "units"_a, "deflator"_a, "annuities"_a,
           "levels"_a, "payout"_a, "staying"_a, "leaving"_a);

  py::class_<Runoff, std::shared_ptr<Runoff>>(module, "Runoff", py::is_final())
      .def(py::init(&make_runoff), given("book"), "opening"_a, given("basis"), "net_basis"_a,
           "own_rates"_a, "sets_aside"_a, "transfer"_a, "relief"_a, "charge"_a, "annuity_rates"_a,
           "annuities"_a, "take_up"_a)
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
      .def("__len__", [](const Followed& f) { return f.policies().size(); })
      .def("rows_held", [](const Followed& f) { return rows_held(f.policies()); })
      .def("members", members_of);

  py::class_<Stepper>(module, "Stepper", py::is_final())
      .def(py::init<const Followed&, int, int, bool>(), given("followed"), "scenarios"_a,
           "steps_held"_a, "gains"_a)
      .def_readonly("gains", &Stepper::gains)
      .def("step", &Stepper::step, given("paths"), "threads"_a)
      .def("sums", &Stepper::sums);

  module.def("multiply_add_peak", [](std::size_t rounds) {
    double sink[] = {0.5, 1};
    return WP_DISPATCH(multiply_add_peak)(std::min<std::size_t>(rounds, 1'000'000'000), sink);
  });
}

}  // namespace wp::python
