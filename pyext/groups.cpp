#include "bindings.hpp"
#include "groups/supportable.hpp"

namespace wp::python {
namespace {

std::unique_ptr<Grouped> make_grouped(const Book& book, const Array<std::int32_t>& codes,
                                      std::size_t groups) {
  const std::int32_t* const group = column(codes, book.cells().policies());
  require(groups < std::size_t{1} << 31, "there are too many groups");
  return unlocked([&] {
    return std::make_unique<Grouped>(book.terms->cohorts(), book.amounts, group, groups);
  });
}

Array<double> totals(const Grouped& book, const Array<double>& factors, const Array<double>& debts,
                     const Array<std::int32_t>& place, const std::optional<Array<double>>& scale,
                     bool positive, int threads) {
  const std::size_t rows = factors.size() / 4, cohorts = book.cohorts->size();
  require(factors.ndim() == 2 && factors.shape(1) == 4, "there are four factors to a row");
  const std::int32_t* const first = column(place, cohorts);
  const std::vector<std::int32_t> places(first, first + cohorts);
  std::uint32_t last = 0;
  for (const std::uint32_t at : places) last = std::max(last, at);
  require(cohorts == 0 || last < rows, "a cohort's place is outside the factors");
  const SharedFactors shared{reinterpret_cast<const Factors*>(aligned(factors)),
                             column(debts, rows), places.data(), column(scale, cohorts)};
  Array<double> results(book.size());
  double* const out = results.mutable_data();
  const Execution how = execution(threads);
  unlocked(
      [&] { (book.*(positive ? &Grouped::positive_totals : &Grouped::totals))(shared, out, how); });
  return results;
}

py::tuple supportable(
    const std::vector<std::tuple<const Grouped*, const DistinctCohorts*, const Basis*>>& given,
    std::vector<double> fixed, std::vector<double> varying, double ratio, bool vests_at_end,
    bool after_premium, const Array<double>& available, double low, double high, int threads) {
  std::vector<Section> sections;
  for (const auto& [grouped, distinct, basis] : given) {
    require(grouped && distinct && basis && grouped->cohorts == distinct->all &&
                grouped->size() == std::size_t(available.size()),
            "a section's groups or cohorts are not its own");
    sections.push_back({grouped, distinct, basis});
  }
  require(!sections.empty(), "a fund has no sections");
  const BonusFamily family{std::move(fixed), std::move(varying), ratio, vests_at_end};
  const double* const spare = column(available, available.size());
  Array<double> rates(available.size());
  double* const out = rates.mutable_data();
  const Execution how = execution(threads);
  const double whole = unlocked([&] {
    return supportable_rates(sections, family, after_premium, spare, low, high, out, how);
  });
  return py::make_tuple(whole, rates);
}

}  // namespace

void bind_groups(py::module_& module) {
  using namespace py::literals;
  py::class_<Grouped>(module, "Grouped", py::is_final())
      .def(py::init(&make_grouped), given("book"), "codes"_a, "groups"_a)
      .def("totals", totals, "factors"_a, "debts"_a, "place"_a, "scale"_a, "positive"_a,
           "threads"_a);
  module.def("supportable_rates", supportable, "sections"_a, "fixed"_a, "varying"_a, "ratio"_a,
             "vests_at_end"_a, "after_premium"_a, "available"_a, "low"_a, "high"_a, "threads"_a);
}

}  // namespace wp::python
