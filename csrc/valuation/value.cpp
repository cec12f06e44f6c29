#include "valuation/value.hpp"

#include <algorithm>

#include "kernels/ordering.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t streamed_block = 1 << 16, chunk = 512;

PartYear factors_of(const Layout& layout, const Valuation& job, int outputs,
                    const Execution& execution) {
  const auto exactly = [&](const Cohort* dates, int count, double* factors, double* lived) {
    WP_DISPATCH(value_cohorts)(job, dates, count, outputs, factors, lived);
  };
  const Interpolation line{outputs,
                           std::min<int>(outputs, net_premium),
                           2,
                           job.basis->interest->force[0],
                           inflation_of(*job.basis).value_or(0),
                           true};
  if (!layout.lines) return *PartYear::fit(layout.cohorts, line, exactly, execution);

  PartYear found(layout.cohorts, line);
  const GroupedHoldings& cohorts = *layout.lines;
  const Lines out{reinterpret_cast<Record*>(found.factors()), outputs, found.terms()};
  cohorts.for_some(Road::in_lanes, execution,
                   [&](Holdings some) { WP_DISPATCH(find_lines)(job, some, out); });
  // Each of the others is a cell's only cohort, on its anniversary.
  for (const Group& group : cohorts.on(Road::one_by_one)) {
    const std::size_t slot = cohorts.holdings[group.begin].slot;
    double factors[most_outputs * amount_count], lived;
    exactly(&layout.cohorts.cohorts[slot], 1, factors, &lived);
    Record* const own = out.records + slot * outputs * out.terms;
    std::fill_n(own, outputs * out.terms, Record{});
    for (int k = 0; k < outputs; ++k)
      std::copy_n(factors + k * amount_count, 4, own[k * out.terms].of);
  }
  return found;
}

// Calls put(policy, its first output) for the policies in cohorts. A policy's outputs are `chunk`
// apart.
template <class Put>
void stream_each(const Layout& layout, const Valuation& job, int outputs,
                 const Execution& execution, Put put) {
  const PartYear factors = factors_of(layout, job, outputs, execution);
  const Stream all = factors.stream(*layout.book, layout.cohorts, layout.amounts);
  const bool few = layout.mostly_held();
  const std::size_t count = few ? layout.streamed.size() : layout.book->policies();
  for_blocks(count, streamed_block, execution, [&](std::size_t begin, std::size_t end) {
    double results[most_outputs][chunk], columns[5][chunk];
    std::int32_t cohorts[chunk];
    for (std::size_t first = begin; first < end; first += chunk) {
      const std::size_t size = std::min(chunk, end - first);
      const auto policy = [&](std::size_t k) {
        return few ? layout.streamed[first + k] : first + k;
      };
      const auto own = [&](const auto* column, auto* room) -> decltype(column) {
        if (!column || !few) return column ? column + first : nullptr;
        for (std::size_t k = 0; k < size; ++k) room[k] = column[policy(k)];
        return room;
      };
      Stream some = all;
      some.cohort = own(all.cohort, cohorts), some.duration = own(all.duration, columns[0]);
      some.amounts = {own(all.amounts.sum_assured, columns[1]), own(all.amounts.bonus, columns[2]),
                      own(all.amounts.premium, columns[3]), nullptr,
                      own(all.amounts.count, columns[4])};
      require(WP_DISPATCH_NARROW(stream)(some, 0, size, results[0], chunk), not_finite);
      for (std::size_t k = 0; k < size; ++k) {
        if (some.cohort[k] != Cohorts::left_out) put(policy(k), &results[0][k]);
      }
    }
  });
}

// Calls work(begin, end) on blocks of the rows, once their slots are known to be below `count`.
template <class Work>
void for_slots(std::span<const std::int32_t> slots, std::size_t count, const Execution& execution,
               Work work) {
  for_blocks(slots.size(), Layout::slot_block, execution, [&](std::size_t begin, std::size_t end) {
    require(WP_DISPATCH_NARROW(all_below)(&slots[begin], end - begin, count),
            "a slot is out of range");
    work(begin, end);
  });
}

}  // namespace

int output_count(const Method& method) { return method.net_premium ? most_outputs : premiums + 1; }

Valuation valuation_of(const Cells& book, const CellList& cells, const Basis& basis,
                       const FutureBonus& bonus, const Method& method) {
  require(within(method.zillmer, 0, 1), "a Zillmer allowance is not between 0 and 1");
  require(method.cap_premiums >= 0 && method.cap_premiums <= max_age, "a cap is out of range");
  basis.check_ages(book, !method.net_premium);
  if (method.net_premium) return {cells.view(), &basis.net, nullptr, method};
  return {cells.view(), &basis.assumptions, &bonus, method, basis.folded_curve()};
}

void fill_slots(const Layout& layout, const Valuation& job, const Figures& out,
                const Execution& execution) {
  const GroupedHoldings& held = layout.policies;
  held.for_some(Road::one_by_one, execution, [&](Holdings some) {
    WP_DISPATCH(value_one_by_one)(job, some, layout.amounts, out);
  });
  held.for_some(Road::in_lanes, execution, [&](Holdings some) {
    WP_DISPATCH(value_in_lanes)(job, some, layout.amounts, out);
  });
  held.for_some(Road::folded, execution, [&](Holdings some) {
    require(job.folded, "the layout is for another basis");
    WP_DISPATCH(value_folded)(job, some, layout.amounts, out);
  });
  if (layout.streamed.empty()) return;
  stream_each(layout, job, output_count(job.method), execution,
              [&](std::size_t policy, const double* results) {
                const std::int32_t slot = layout.slots[policy];
                out.reserves[slot] = results[0];
                for (int k = 0; k < premiums; ++k)
                  out.records[slot].of[k] = results[(k + 1) * chunk];
                if (job.method.net_premium) out.net_premiums[slot] = results[net_premium * chunk];
              });
}

void gather(std::span<const double> values, std::span<const std::int32_t> slots, double* out,
            const Execution& execution) {
  for_slots(slots, values.size(), execution, [&](std::size_t begin, std::size_t end) {
    require(
        WP_DISPATCH_NARROW(gather_values)(values.data(), &slots[begin], end - begin, out + begin),
        not_finite);
  });
}

void gather(std::span<const Record> records, std::span<const std::int32_t> slots, double* out,
            std::size_t length, const Execution& execution) {
  for_slots(slots, records.size(), execution, [&](std::size_t begin, std::size_t end) {
    WP_DISPATCH_NARROW(gather_records)(records.data(), &slots[begin], end - begin, out + begin,
                                       length);
  });
}

void stream_reserves(const Layout& layout, const Valuation& job, bool parts, const Columns& out,
                     const Execution& execution) {
  if (layout.mostly_held()) return;
  if (!parts && !out.rows && layout.held() == 0) {
    const PartYear factors = factors_of(layout, job, 1, execution);
    return stream_policies(factors.stream(*layout.book, layout.cohorts, layout.amounts),
                           layout.book->policies(), out.values, execution);
  }
  const int outputs = parts ? output_count(job.method) : 1;
  stream_each(layout, job, outputs, execution, [=](std::size_t policy, const double* results) {
    const std::size_t row = out.rows ? out.rows[policy] : policy;
    require(row < out.length, "a row is out of range");
    for (int k = parts; k < outputs; ++k)
      out.values[(k - parts) * out.length + row] = results[k * chunk];
  });
}

}  // namespace wp
