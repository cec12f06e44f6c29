#include "kernels/peak.hpp"

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

double multiply_add_peak(std::size_t rounds, double* sink) {
  constexpr int chains = 12;
  const Vec factor = splat(sink[0]), term = splat(sink[1]);
  Vec x[chains];
  for (int v = 0; v < chains; ++v) x[v] = term * double(v);
  for (std::size_t round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (Vec& chain : x) chain = chain * factor + term;
  }
  for (const Vec& chain : x) sink[0] += sum(chain);
  return double(rounds) * chains * lanes;
}

}  // namespace wp::WP_ISA
