// Applies each cohort's factors to its policies' money, and carries them over the part year.
#pragma once

#include "book/contract.hpp"

namespace wp {

// A straight line, or else a polynomial with this many terms.
inline constexpr int curved_terms = 8;

// What a cohort's factors for one output take up. A curve has none for the bonus.
[[gnu::always_inline]] constexpr int factors_in(int terms) {
  return (terms == curved_terms ? 3 : 4) * terms;
}
[[gnu::always_inline]] constexpr int curve_of(int amount) {
  return (amount - (amount > of_bonus)) * curved_terms;
}

struct CurveYear {
  double mortality, centre;
};

// A policy has run f of its year. Its value for a unit of each amount is
//
//   exp(force f) / (1 - mortality f) * (the polynomial in f - centre that the factors give),
//
// and on a straight line the value for the policy itself is divided by exp(inflation f) as well.
struct Stream {
  const std::int32_t* cohort;  // -1 stands for a record before the first, of zeros
  const double* duration;      // not read if there is one term
  Amounts amounts;             // the debt is not read; nor is the bonus, unless `with_bonus`
  bool with_bonus;             // which a curve cannot have
  int outputs, terms;
  int carried;  // the outputs after this many are the same all year, and have just their first term
  // [cohort][output][term][amount]; but with curved_terms, [cohort][output][curve_of(amount) +
  // term]. So that it takes one cache line, a straight line has its mortality in place of one
  // slope: that of the premium if the bonus counts, and otherwise that of the bonus.
  const double* factors;
  const CurveYear* years = nullptr;  // [cohort], for a curve; a line's centre is 0
  double force = 0, inflation = 0;
};

// Fills results[output * stride + policy - begin] for the policies [begin, end). False if any is
// not finite.
WP_KERNEL(bool stream(const Stream& job, std::size_t begin, std::size_t end, double* results,
                      std::size_t stride));

}  // namespace wp
