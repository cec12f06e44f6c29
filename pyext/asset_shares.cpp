#include "asset_shares/asset_shares.hpp"

#include <cstring>

#include "bindings.hpp"

namespace wp::python {
namespace {

using Rates = std::vector<double>;

History make_history(Tables tables, const Array<double>& calendar, bool continuous,
                     bool claims_at_once, bool refund_premium, const std::string& dividend_at_death,
                     bool split_years, bool ahead, std::optional<Lapses> lapses,
                     const Rates& shares, const Rates& dividends,
                     std::shared_ptr<Basis> bonus_cost) {
  require(calendar.ndim() == 2 && calendar.shape(1) == sizeof(HistoryYear) / sizeof(double),
          "a history has the wrong number of columns");
  std::vector<HistoryYear> years(calendar.shape(0));
  if (!years.empty()) std::memcpy(years.data(), aligned(calendar), calendar.nbytes());
  const DividendAtDeath at_death = dividend_at_death == "full"   ? DividendAtDeath::full
                                   : dividend_at_death == "none" ? DividendAtDeath::none
                                                                 : DividendAtDeath::pro_rata;
  return History(std::move(tables), std::move(years),
                 {continuous, claims_at_once, refund_premium, at_death, split_years, ahead},
                 lapses.value_or(Lapses()), shares, dividends, std::move(bonus_cost));
}

py::tuple roll_book(const Book& book, const History& history, int periods,
                    const std::optional<Array<double>>& opening, bool movement, bool path,
                    int threads) {
  require(periods >= 1 && periods <= row_length, "periods must be from 1 to 152");
  const std::size_t n = book.cells->index.size();
  Array<double> shares = fresh({n}), sources = fresh({movement ? std::size_t{source_count} : 0, n}),
                years = fresh({path ? std::size_t(periods) : 0, n});
  const ShareRequest request{periods, column(opening, n), shares.mutable_data(),
                             movement ? sources.mutable_data() : nullptr,
                             path ? years.mutable_data() : nullptr};
  const Amounts amounts = book.amounts();
  const Execution how = execution(threads);
  unlocked([&] { asset_shares(*book.cells, amounts, history, request, how); });
  return py::make_tuple(shares, sources, years);
}

}  // namespace

void bind_asset_shares(py::module_& module) {
  using namespace py::literals;
  py::class_<History>(module, "History", py::is_final())
      .def(py::init(&make_history), "tables"_a, "calendar"_a, "continuous"_a, "claims_at_once"_a,
           "refund_premium"_a, "dividend_at_death"_a, "split_years"_a, "ahead"_a, "lapses"_a,
           "shares"_a, "dividends"_a, "bonus_cost"_a);
  module.def("asset_shares", roll_book, given("book"), given("history"), "periods"_a, "opening"_a,
             "movement"_a, "path"_a, "threads"_a);
}

}  // namespace wp::python
