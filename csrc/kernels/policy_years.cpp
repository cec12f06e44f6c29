#include "kernels/policy_years.hpp"

#include "kernels/lister.hpp"

namespace wp::WP_ISA {
namespace {

struct Due {
  WP_INLINE void pay(Flow, Amount unit, int, Vec value) { amounts[unit] += value[0]; }
  WP_INLINE void bonus(Flow flow, Attaching, int, Vec value, Vec) { pay(flow, of_bonus, 0, value); }

  double* amounts;
};

}  // namespace

void outline_cells(const BookView& book, const Assumptions& basis, int count, CellOutline* out) {
  Benefits benefits;
  for (int c = 0; c < count; ++c) {
    const auto [number, now] = book.cells[c];
    const Contract& contract = book.contracts[number];
    const Product& product = *book.products[contract.product];
    if (c == 0 || number != book.cells[c - 1].contract || contract.escalation != 0) {
      benefits.describe(contract, product, now);
      benefits.fill(
          benefits.pays_on_survival || benefits.pays_in_arrears ? min(benefits.end, max_years) : 0);
    }
    const int end = Survival::end_of(benefits, basis);
    out[c] = {max(end - now, 0),
              benefits.lapses_end >= end ? max_years : max(benefits.lapses_end - now - 1, 0),
              benefits.end >= max_years,
              product.pays(at_maturity) && end == contract.term,
              benefits.surrenders,
              benefits.pays_in_advance,
              benefits.pays_in_advance || benefits.pays_in_arrears,
              {}};
    Due due{out[c].due};
    if (now > 0) pay_benefits_due(benefits, now, due);
  }
}

void list_years(const Listing& job, const Projected* policies, int count, int from, int span,
                PolicyYear* out) {
  Lister lister(job);
  for (const Projected* p = policies; p < policies + count; ++p) {
    const int to = min<int>(p->years, from + span);
    if (to <= from) continue;
    lister.list(*p, max(from - 1, 0), to, [&](int first, const Years& given) WP_LAMBDA {
      const Years y = given;
      for (int j = max(first, from); j < min(first + lanes, to); ++j, ++out) {
        const auto* const fields = reinterpret_cast<const double*>(&y) + (j - first);
#pragma GCC unroll 32
        for (std::size_t k = 0; k < sizeof *out / sizeof(double); ++k)
          reinterpret_cast<double*>(out)[k] = fields[k * lanes];
      }
    });
  }
}

}  // namespace wp::WP_ISA
