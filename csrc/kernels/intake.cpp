#include "kernels/intake.hpp"

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

bool copy_amounts(const double* from, std::size_t count, double low, double high, double* to) {
  Mask bad{};
  std::size_t i = 0;
  const auto checked = [&](Vec values) {
    bad |= ~((values >= low) & (values <= high));
    return values;
  };
  const auto copy_one = [&] { to[i] = checked(splat(from[i]))[0]; };
  if (count >= 1 << 15) {
    for (; reinterpret_cast<std::uintptr_t>(to + i) % 64 != 0; ++i) copy_one();
    for (; i + lanes <= count; i += lanes) store_bypassing(to + i, checked(load(from + i)));
    finish_bypass();
  }
  for (; i + lanes <= count; i += lanes) store(to + i, checked(load(from + i)));
  for (; i < count; ++i) copy_one();
  return sum(where(bad, splat(1))) == 0;
}

// The compiler vectorises this loop. Negative values have high bits, and so are out of bounds.
bool copy_years(const std::int64_t* __restrict from, std::size_t count, std::uint8_t high,
                std::uint8_t* __restrict to) {
  std::uint64_t bits = 0;
  std::uint8_t most = 0;
  for (std::size_t i = 0; i < count; ++i) {
    bits |= static_cast<std::uint64_t>(from[i]);
    most = max(most, to[i] = static_cast<std::uint8_t>(from[i]));
  }
  return bits < 256 && most <= high;
}

}  // namespace wp::WP_ISA
