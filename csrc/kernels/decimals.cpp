#include "kernels/decimals.hpp"

#include "kernels/vec.hpp"

namespace wp::WP_ISA {
namespace {

typedef std::uint64_t Words __attribute__((vector_size(8 * lanes)));
typedef std::uint32_t Halves __attribute__((vector_size(8 * lanes)));
typedef std::uint16_t Quarters __attribute__((vector_size(8 * lanes)));

// The number that has a digit in each byte. Neighbours are joined in twos, fours and eights.
WP_INLINE Vec number_of(Words digits) {
  const Quarters twos = (Quarters)digits * (10 * 256 + 1) >> 8;
  const Halves fours = (Halves)twos * (100 * 65536 + 1) >> 16;
  const Words eights = (Words)((Halves)((Words)fours & 0xFFFF) * 10000) + ((Words)fours >> 32);
  return (Vec)(eights | (Words)splat(0x1p52)) - 0x1p52;
}

}  // namespace

bool read_decimals(const std::uint64_t* words, std::size_t count, double* numbers) {
  constexpr std::uint64_t each = 0x0101010101010101, point = '.' ^ '0';
  Words bad{};
  const auto take = [&](std::size_t i, int some) WP_LAMBDA {
    Words digits = Words{} + each * '0';
    __builtin_memcpy(&digits, words + i, some * sizeof *words);
    digits ^= each * '0';
    // Of the digits and the point, only the point now has this bit.
    const Words marks = digits >> 4 & each, mark = marks & -marks;
    digits ^= mark * point;
    bad |= (digits & mark * 255) | ((digits | (digits + each * 6)) & each * 0xF0) | mark >> 56;
    // The digits before the point close the gap. A 1 in its place is then the power of ten.
    digits += (digits & (mark - 1) & (Words)(mark != 0)) * 255;
    // Both are exact, so their quotient is rounded once.
    store(numbers + i, number_of(digits) / max(number_of(mark), splat(1)), some);
  };
  std::size_t i = 0;
  for (; i + lanes <= count; i += lanes) take(i, lanes);
  for (; i < count; ++i) take(i, 1);
  return !any((Mask)(bad != 0));
}

}  // namespace wp::WP_ISA
