// Applies each cohort's factors to its policies' money, and carries them over the part year.
#pragma once

#include "book/contract.hpp"

namespace wp {

// A policy is x past its cohort's `fraction`. Its value for a unit of each amount is
//
//   exp(force x) / (1 + mortality x) * (the polynomial in x whose coefficients are the factors),
//
// and the value for the policy itself is divided by exp(inflation x) as well.
struct Carry {
  double fraction, pooled /* 1; or 0, for x = 0 */, mortality, unused;
};

struct Stream {
  std::size_t policies;
  const std::int32_t* cohort;  // -1 stands for a record before the first, of zeros
  const double* duration;      // null if no cohort is pooled
  Amounts amounts;             // the debt is not read
  int outputs, terms;
  int carried;  // the outputs after this many are the same all year, and have just their first term
  const Factors* factors;  // [cohort][output][term]
  const Carry* carries;
  double force, inflation;
  double* results;  // [output][policy]
};

// Fills the results of policies [begin, end). False if any is not finite.
WP_KERNEL(bool stream(const Stream& job, std::size_t begin, std::size_t end));

}  // namespace wp
