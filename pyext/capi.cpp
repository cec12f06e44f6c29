// The C entry points of withprofits/capi.pxd. The structs here and there must stay alike, and may
// only grow at their ends.
#include <algorithm>
#include <string>

#include "bindings.hpp"
#include "projection/fixed_bonus.hpp"
#include "valuation/commutation.hpp"
#include "valuation/value.hpp"

namespace wp::python {
namespace {

struct Handle {
  Book book;
  std::shared_ptr<Basis> basis;
  Lazy<Layout> layout{};
};

struct Kernels {
  int version;
  const char* (*last_error)();
  std::size_t (*rows)(const Handle*);
  int (*reserves)(const Handle*, double on_sum, double on_bonus, int threads, double* out);
  int (*commutation)(const double* rates, std::size_t ages, double interest, double* out);
  int (*guarantee_costs)(const Handle*, const double* asset_shares, const double* returns,
                         const double* discount, std::size_t scenarios, std::size_t years,
                         double on_sum, double on_bonus, int threads, double* out);
};

struct FundView {
  std::size_t scenarios;
  int year;
  double interest;
  const double *assets, *asset_shares, *guaranteed, *last_return, *previous_rate, *simple_cost;
  std::size_t parameter_count;
  const double* parameters;
};

struct Declared {
  double *on_sum_assured, *on_bonus, *floating, *payout;
};

using Rule = int (*)(const FundView*, Declared*);

thread_local std::string last_error;

template <class Work>
int guarded(Work work) {
  try {
    work();
    return 0;
  } catch (const std::exception& error) {
    last_error = error.what();
    return -1;
  }
}

int reserves(const Handle* h, double on_sum, double on_bonus, int threads, double* out) {
  return guarded([&] {
    const FutureBonus bonus = future_bonus({on_sum}, {on_bonus}, {0}, Vesting::start);
    const Layout& layout = h->layout.get([&] {
      return std::make_unique<Layout>(h->book.terms->cells, h->book.amounts,
                                      sharing_on(*h->basis, bonus, {}));
    });
    const Valuation job = valuation_of(h->book.cells(), layout.merged, *h->basis, bonus, {});
    const Execution how{std::clamp(threads, 0, 1024)};
    Buffer<double> others(layout.singly.size() ? layout.book->policies() * premiums : 0);
    value_reserves(layout, job, {out, others.data()}, how);
  });
}

int commutation(const double* rates, std::size_t ages, double interest, double* out) {
  return guarded([&] { commute({rates, ages}, interest, reinterpret_cast<Commuted*>(out)); });
}

int guarantee_costs(const Handle* h, const double* asset_shares, const double* returns,
                    const double* discount, std::size_t scenarios, std::size_t years, double on_sum,
                    double on_bonus, int threads, double* out) {
  return guarded([&] {
    require(scenarios > 0 && years <= 10'000, "there are no scenarios, or too many years");
    require(h->book.cells().on_anniversaries, "guarantee_costs needs whole durations");
    const Execution how{std::clamp(threads, 0, 1024)};
    const Runoff runoff(h->book.cells(), *h->book.terms->cohorts(), h->book.amounts, asset_shares,
                        h->basis, nullptr, how);

    std::vector<double> levels(runoff.years() * scenario_rows),
        growth(returns, returns + scenarios * years);
    for (double& rate : growth) rate += 1;
    Added added;
    for (int j = 0; j < runoff.years(); ++j) {
      added.declare(on_sum, on_bonus);
      for (const int row : {during_row, closing_row}) {
        levels[j * scenario_rows + row] = added.on_sum;
        levels[j * scenario_rows + row + 1] = added.on_bonus;
      }
    }
    std::vector<double> sums(3 * runoff.size()), totals(scenarios);
    fixed_guarantees(runoff,
                     {scenarios, int(years), growth.data(), discount, false, levels.data(), 0},
                     sums.data(), totals.data(), how);
    for (std::size_t i = 0; i < runoff.size(); ++i) out[i] = sums[runoff.size() + i] / scenarios;
  });
}

const Kernels kernels{1,
                      [] { return last_error.c_str(); },
                      [](const Handle* h) { return h->book.cells().policies(); },
                      reserves,
                      commutation,
                      guarantee_costs};

py::capsule make_handle(const Book& book, std::shared_ptr<Basis> basis) {
  return py::capsule(new Handle{book, std::move(basis)}, "withprofits.Handle",
                     [](void* handle) { delete static_cast<Handle*>(handle); });
}

// `fund` has the six arrays of FundView as its rows; the result has the four of Declared.
Array<double> run_rule(const py::capsule& rule, int year, double interest,
                       const Array<double>& fund, const Array<double>& parameters) {
  require(PyCapsule_IsValid(rule.ptr(), "withprofits.Rule"), "the rule was not made by as_rule");
  require(fund.ndim() == 2 && fund.shape(0) == 6, "the fund must have six rows");
  const std::size_t n = fund.shape(1);
  const double* const in = aligned(fund);
  const FundView view{n,
                      year,
                      interest,
                      in,
                      in + n,
                      in + 2 * n,
                      in + 3 * n,
                      in + 4 * n,
                      in + 5 * n,
                      std::size_t(parameters.size()),
                      aligned(parameters)};
  Array<double> result(Dimensions{4, n});
  double* const out = result.mutable_data();
  std::fill_n(out, 3 * n, 0.0);
  std::fill_n(out + 3 * n, n, 1.0);
  Declared declared{out, out + n, out + 2 * n, out + 3 * n};
  const auto function = reinterpret_cast<Rule>(rule.get_pointer());
  require(unlocked([&] { return function(&view, &declared); }) == 0,
          "a compiled rule reported a fault");
  return result;
}

}  // namespace

void bind_capi(py::module_& module) {
  using namespace py::literals;
  module.attr("_KERNELS") = py::capsule(&kernels, "withprofits._core._KERNELS");
  module.def("handle", make_handle, given("book"), given("basis"));
  module.def("run_rule", run_rule, "rule"_a, "year"_a, "interest"_a, "fund"_a, "parameters"_a);
}

}  // namespace wp::python
