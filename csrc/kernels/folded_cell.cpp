// Values a cell by summing its years onto the nodes of a folded curve. A policy then costs the same
// however long it has to run, which pays where cells are large.
#include "basis/folded_curve.hpp"
#include "kernels/listed_cell.hpp"
#include "kernels/write_figures.hpp"

namespace wp::WP_ISA {
namespace {

constexpr int node_total = FoldedCurve::nodes;
using ByNode = FoldedCurve::ByNode;

// Policies go a batch at a time through three short loops, whose turns the CPU overlaps.
constexpr int batch = 32;
// How many policies ahead their memory is asked for.
constexpr int ahead = 64;

// Sums the first `years` of each row onto the nodes.
template <int count>
WP_INLINE void fold(const FoldedCurve& curve, const double* (&&rows)[count], int years,
                    ByNode* sums) {
  constexpr int vectors = node_total / lanes;
  // If the compiler sees that rows overlap, it keeps their values in the registers of the totals.
#pragma GCC unroll 8
  for (const double*& row : rows) asm("" : "+r"(row));
  Vec totals[count][vectors] = {};
  for (int j = 0; j < years; ++j) {
#pragma GCC unroll 8
    for (int row = 0; row < count; ++row) {
#pragma GCC unroll 8
      for (int k = 0; k < vectors; ++k)
        totals[row][k] += rows[row][j] * load(curve.weights[j] + k * lanes);
    }
  }
#pragma GCC unroll 8
  for (int row = 0; row < count; ++row) {
#pragma GCC unroll 8
    for (int k = 0; k < vectors; ++k) store(sums[row] + k * lanes, totals[row][k]);
  }
}

// A vector of policies on their dates. A value is `scale` times a polynomial in `ratio`, whose
// terms are those of the nodes.
struct Dated {
  Vec sum_assured, bonus, premium, fraction;
  Vec ratio, scale, prices, annuity;
  std::int32_t paid[lanes];  // of this year's instalments
  double fourth[lanes];      // power of the ratio
};

class FoldedCell {
 public:
  WP_INLINE FoldedCell(const FoldedCurve& curve, const Assumptions& basis, const Listed& cell)
      : curve_(curve), basis_(basis), cell_(cell) {}

  // Call whenever the cell has been listed.
  WP_INLINE void fold_rows() {
    const Listed& cell = cell_;
    const ByYear *const rows = cell.rows, *const paying = cell.paying;
    fold(curve_, {rows[0], rows[1], rows[2], rows[3], rows[4]}, cell.years, rows_);
    fold(curve_, {paying[0], paying[1], paying[0] + 1, paying[1] + 1}, cell.paying_years, paying_);
  }

  WP_INLINE void date(const Holding* policies, int frequency, Dated& out) const {
    const auto [sum_assured, bonus, premium, f] = transposed([&](int i, int first) WP_LAMBDA {
      return load_piece(reinterpret_cast<const double*>(policies + i) + first);
    });
    out.sum_assured = sum_assured, out.bonus = bonus, out.premium = premium, out.fraction = f;
    const Ints paid = __builtin_convertvector((f - due_tolerance) * double(frequency), Ints) + 1;
    __builtin_memcpy(out.paid, &paid, sizeof paid);  // as instalments_paid
    out.ratio = exp(curve_.step * f, curve_.step);
    store(out.fourth, (out.ratio * out.ratio) * (out.ratio * out.ratio));
    out.scale = exp(curve_.lowest * f, __builtin_fabs(curve_.lowest)) /
                (cell_.reaching * (1 - f * cell_.rate));
    out.prices = inflated(basis_.per_policy, -f);
  }

  // Call for each group. A policy's annuity then depends only on how many instalments it has paid.
  WP_INLINE void fold_annuities(int frequency) {
    for (int paid = 1; paid <= frequency; ++paid) {
      const auto& due = curve_.instalments[frequency][paid];
      for (int node = 0; node < node_total; node += lanes) {
        const auto of = [&](const ByNode& row) WP_LAMBDA { return load(row + node); };
        store(annuities_[paid] + node,
              of(due.late[0]) * of(paying_[0]) + of(due.late[1]) * of(paying_[1]) +
                  of(due.early[0]) * of(paying_[2]) + of(due.early[1]) * of(paying_[3]));
      }
    }
  }

  WP_INLINE Vec annuity(const Dated& p) const {
    const Four c =
        halved([&](int i, auto of) WP_LAMBDA { return of(annuities_[p.paid[i]]); }, p.fourth);
    return c.a + p.ratio * c.b + (p.ratio * p.ratio) * (c.c + p.ratio * c.d);
  }

  // The four outputs after the reserve.
  WP_INLINE Four value(const Dated& p) const {
    Vec totals[Listed::row_count], this_year;
#pragma GCC unroll 8
    for (int node = node_total - 1; node >= 0; --node) {
      const auto add = [&](Vec& total, double term) WP_LAMBDA {
        total = node == node_total - 1 ? splat(term) : total * p.ratio + term;
      };
      add(this_year, curve_.weights[0][node]);
#pragma GCC unroll 8
      for (int row = 0; row < Listed::row_count; ++row) add(totals[row], rows_[row][node]);
    }
    // The current year's deaths before today are taken off.
    const auto of = [&](int row) WP_LAMBDA {
      return totals[row] - p.fraction * this_year * cell_.deaths[row];
    };
    const Vec premiums = p.premium * p.annuity;
    return {p.scale * (p.sum_assured * of(Listed::of_sums) + p.bonus * of(Listed::of_bonuses)),
            p.scale * (p.sum_assured * of(Listed::added_to_sums) +
                       p.bonus * of(Listed::added_to_bonuses)),
            p.scale * (p.prices * of(Listed::upkeep) + basis_.expenses.of_premium * premiums),
            p.scale * premiums};
  }

 private:
  const FoldedCurve& curve_;
  const Assumptions& basis_;
  const Listed& cell_;
  WP_ROWS ByNode rows_[Listed::row_count];
  // The two powers of the chance of paying a late instalment, and those of an early one.
  ByNode paying_[4];
  ByNode annuities_[13];  // by the instalments paid
};

// The `frequency` is as in a Group.
WP_INLINE void value_cell(const FoldedCell& folded, int frequency, const Holding* policies,
                          int count, const double* counts, const Figures& out) {
  for (; count > 0; count -= batch, policies += batch) {
    const int size = min(batch, count);
    Dated dated[batch / lanes];
    for (int k = 0; k < size; k += lanes) folded.date(policies + k, frequency, dated[k / lanes]);
    for (int k = 0; k < size; k += lanes) {
      for (int i = k; i < k + lanes; ++i) __builtin_prefetch(policies + i + ahead);
      Dated& own = dated[k / lanes];
      own.annuity = frequency ? folded.annuity(own) : Vec{};
    }
    for (int k = 0; k < size; k += lanes)
      write_figures(folded.value(dated[k / lanes]), policies + k, counts, out);
  }
}

}  // namespace

void value_folded(const Valuation& job, Holdings holdings, const Amounts& amounts,
                  const Figures& out) {
  Schedule schedule(job.book, *job.basis);
  Dates dates(*job.basis, job.bonus, false);
  Contract yearly{};
  yearly.frequency = yearly.income_frequency = 1;
  dates.set(yearly, 1e-300);
  Listed listed;
  FoldedCell folded(*job.folded, *job.basis, listed);
  const Group* known = nullptr;
  for (const Group* group = holdings.group; group < holdings.groups_end; known = group++) {
    const auto coming = [&](int later) WP_LAMBDA {
      return job.book.cells + min(group + later, holdings.groups_end - 1)->cell;
    };
    __builtin_prefetch(coming(16)), __builtin_prefetch(job.book.contracts + coming(6)->contract);
    const int first = max(group->begin, holdings.begin);
    const auto terms = [&](int k) WP_LAMBDA {
      return __builtin_bit_cast(std::uint64_t, holdings.policies[k].terms);
    };
    if (!known || known->product != group->product || known->duration != group->duration ||
        terms(known->begin) != terms(first)) {
      const Cell cell = job.book.cells[group->cell];
      if (!schedule.serves(cell)) schedule.fill(cell, cell.duration);
      schedule.reach(cell.duration);
      listed.list(schedule, dates, cell.duration);
      folded.fold_rows();
    }
    folded.fold_annuities(group->frequency);
    value_cell(folded, group->frequency, holdings.policies + first,
               min(group->end, holdings.end) - first, amounts.count, out);
  }
}

}  // namespace wp::WP_ISA
