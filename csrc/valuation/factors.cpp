#include "valuation/factors.hpp"

#include <bit>

#include "book/interner.hpp"
#include "book/numbering.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t cohort_block = 1 << 12;

template <class Find>
void by_blocks(std::size_t cohorts, int outputs, double* factors, const Execution& execution,
               Find find) {
  for_blocks(cohorts, cohort_block, execution, [&](std::size_t begin, std::size_t end) {
    double* const own = factors + begin * outputs * amount_count;
    find(begin, static_cast<int>(end - begin), own);
    require(all_within({own, (end - begin) * outputs * amount_count}, -1e308, 1e308), not_finite);
  });
}

}  // namespace

DistinctCohorts::DistinctCohorts(std::shared_ptr<const Cells> cells,
                                 std::shared_ptr<const Cohorts> by_date, int memory, bool at_entry,
                                 bool improves)
    : book(std::move(cells)),
      all(std::move(by_date)),
      merged(MergedCells::by_attained_age(*book, at_entry ? max_years : memory)) {
  Interner fractions, seen;
  std::int32_t previous = -1;
  for (const Cohort& cohort : all->cohorts) {
    std::int32_t cell = merged.place[cohort.cell];
    if (at_entry && !improves && previous >= 0 && merged.contract(cell).escalation == 0 &&
        merged.cells[cell].contract == merged.cells[previous].contract) {
      cell = previous;
    }
    previous = cell;
    const std::int32_t date =
        fractions(at_entry ? 0 : std::bit_cast<std::uint64_t>(cohort.fraction));
    place.push_back(seen(std::uint64_t(cell) << 32 | date));
  }
  std::vector<std::int32_t> rank(seen.keys().size());
  for (const std::int32_t id : in_order(seen.keys())) {
    const std::uint64_t key = seen.keys()[id];
    rank[id] = static_cast<std::int32_t>(cohorts.size());
    cohorts.push_back({static_cast<std::int32_t>(key >> 32),
                       std::bit_cast<double>(fractions.keys()[static_cast<std::uint32_t>(key)]),
                       0});
  }
  for (std::int32_t& id : place) id = rank[id];
}

void find_factors(const Valuation& job, const std::vector<Cohort>& cohorts, int outputs,
                  double* factors, const Execution& execution) {
  by_blocks(cohorts.size(), outputs, factors, execution,
            [&](std::size_t first, int count, double* out) {
              double lived[cohort_block];
              WP_DISPATCH(value_cohorts)(job, &cohorts[first], count, outputs, out, lived);
            });
}

void find_surrender_factors(const Valuation& job, const Leavers& leavers,
                            const std::vector<Cohort>& cohorts, double* factors,
                            const Execution& execution) {
  by_blocks(cohorts.size(), 2, factors, execution, [&](std::size_t first, int count, double* out) {
    WP_DISPATCH(value_surrenders)(job, leavers, &cohorts[first], count, out);
  });
}

}  // namespace wp
