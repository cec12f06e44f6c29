// The C entry points of withprofits/capi.pxd. The structs here and there must stay alike, and may
// only grow at their ends.
#include <algorithm>
#include <cmath>
#include <string>

#include "bindings.hpp"
#include "projection/guarantees.hpp"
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
  const double *benefits, *solvency, *market_rate;
};

struct Declared {
  double *on_sum_assured, *on_bonus, *floating, *payout, *equity_share, *extra_lapses;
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
    std::vector<Record> records(layout.slot_count());
    std::vector<double> kept(records.size());
    fill_slots(layout, job, {records.data(), kept.data(), nullptr}, how);
    gather(kept, layout.slots, out, how);
    stream_reserves(layout, job, false, {out, layout.book->policies(), nullptr}, how);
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
    const Runoff runoff(h->book.terms->cells, h->book.amounts, asset_shares, {},
                        {h->basis, nullptr, h->basis->curve.forward, true, {}});
    wp::guarantee_costs(runoff, {returns, discount, scenarios, years}, on_sum, on_bonus, out, how);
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

// `fund` has the nine arrays of FundView as its rows; the result has the six of Declared.
Array<double> run_rule(const py::capsule& rule, int year, double interest,
                       const Array<double>& fund, const Array<double>& parameters) {
  require(PyCapsule_IsValid(rule.ptr(), "withprofits.Rule"), "the rule was not made by as_rule");
  require(fund.ndim() == 2 && fund.shape(0) == 9, "the fund must have nine rows");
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
                      aligned(parameters),
                      in + 6 * n,
                      in + 7 * n,
                      in + 8 * n};
  Array<double> result(Dimensions{6, n});
  double* const out = result.mutable_data();
  std::fill_n(out, 6 * n, 0.0);
  std::fill_n(out + 3 * n, n, 1.0);
  std::fill_n(out + 4 * n, n, std::nan(""));
  Declared declared{out, out + n, out + 2 * n, out + 3 * n, out + 4 * n, out + 5 * n};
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
