#include "asset_shares/asset_shares.hpp"

#include <cstring>

#include "bindings.hpp"

namespace wp::python {
namespace {

using Column = std::optional<Array<double>>;

std::unique_ptr<History> make_history(std::shared_ptr<Basis> decrements,
                                      const Array<double>& calendar, bool continuous,
                                      bool claims_at_once, bool refund_premium,
                                      const std::string& dividend_at_death, bool split_years,
                                      double year_run, bool ahead,
                                      const std::vector<double>& dividends,
                                      std::shared_ptr<Basis> bonus_cost) {
  require(calendar.ndim() == 2 && calendar.shape(1) == sizeof(Experience) / sizeof(double),
          "a history has the wrong number of columns");
  std::vector<Experience> years(calendar.shape(0));
  if (!years.empty()) std::memcpy(years.data(), aligned(calendar), calendar.nbytes());
  const DividendAtDeath at_death = dividend_at_death == "full"   ? DividendAtDeath::full
                                   : dividend_at_death == "none" ? DividendAtDeath::none
                                                                 : DividendAtDeath::pro_rata;
  return std::make_unique<History>(std::move(decrements), years,
                                   Calendar{split_years, year_run, ahead},
                                   Practice{continuous, claims_at_once, refund_premium, at_death},
                                   dividends, std::move(bonus_cost));
}

// The shares, their sources, their path, and the first policy's footprints.
py::tuple roll_book(const Book& book, const Pasts* pasts, const History& history, int periods,
                    const Column& opening, const Column& paid_up, bool movement, bool path,
                    bool trail, int threads) {
  require(periods >= 1 && periods <= max_years, "periods must be from 1 to 152");
  require(!pasts || pasts->book == book.terms->cells, "the pasts are another book's");
  const std::size_t n = book.cells().policies();
  Array<double> shares = fresh({n}), sources = fresh({movement ? std::size_t{source_count} : 0, n}),
                years = fresh({path ? std::size_t(periods) : 0, n});
  const double* const was = column(paid_up, 3 * n);
  std::vector<Footprint> steps(trail ? most_footprints : 0);
  const ShareRequest request{periods,
                             column(opening, n),
                             was ? PaidUp{was, was + n, was + 2 * n} : PaidUp{},
                             shares.mutable_data(),
                             movement ? sources.mutable_data() : nullptr,
                             path ? years.mutable_data() : nullptr,
                             trail ? steps.data() : nullptr};
  const Execution how = execution(threads);
  unlocked([&] { asset_shares(book.cells(), pasts, book.amounts, history, request, how); });
  std::erase_if(steps, [](const Footprint& step) { return step.duration == 0; });
  const Dimensions table{steps.size(), sizeof(Footprint) / sizeof(double)};
  return py::make_tuple(shares, sources, years,
                        Array<double>(table, reinterpret_cast<const double*>(steps.data())));
}

}  // namespace

void bind_asset_shares(py::module_& module) {
  using namespace py::literals;
  py::class_<History>(module, "History", py::is_final())
      .def(py::init(&make_history), given("decrements"), "calendar"_a, "continuous"_a,
           "claims_at_once"_a, "refund_premium"_a, "dividend_at_death"_a, "split_years"_a,
           "year_run"_a, "ahead"_a, "dividends"_a, "bonus_cost"_a);
  py::class_<Pasts>(module, "Pasts", py::is_final())
      .def(py::init([](const Terms& terms, bool by_term, double year_run) {
             require(within(year_run, 0, 1), "the valuation date is not in its year");
             return unlocked(
                 [&] { return std::make_unique<Pasts>(terms.cells, by_term, year_run); });
           }),
           given("terms"), "by_term"_a, "year_run"_a, py::keep_alive<1, 2>());
  module.def("asset_shares", roll_book, given("book"), "pasts"_a, given("history"), "periods"_a,
             "opening"_a, "paid_up"_a, "movement"_a, "path"_a, "trail"_a, "threads"_a);
}

}  // namespace wp::python
