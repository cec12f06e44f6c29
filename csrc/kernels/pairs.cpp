#include "kernels/pairs.hpp"

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

void add_pairs(const Pairs& given, const SharedForms& forms, std::size_t begin, std::size_t end,
               Form* totals) {
  typedef double Parts __attribute__((vector_size(sizeof(Form))));
  const Pairs pairs = given;  // copies, so that stores cannot be taken to alias them
  const SharedForms f = forms;
  for (std::size_t p = begin; p < end; ++p) {
    __builtin_prefetch(pairs.money + min(p + pairs_ahead, end));
    const std::int32_t cell = pairs.cell[p], place = f.place[cell];
    Parts factors, money, total;
    __builtin_memcpy(&factors, f.forms + place, sizeof factors);
    __builtin_memcpy(&money, pairs.money + p, sizeof money);
    __builtin_memcpy(&total, totals + pairs.group[p], sizeof total);
    Parts value = factors * money;
    if (f.of_debt) value[0] += f.of_debt[place] * pairs.debt[p];
    if (f.scale) value *= f.scale[cell];
    total += value;
    __builtin_memcpy(totals + pairs.group[p], &total, sizeof total);
  }
}

void add_positive_pairs(const Pairs& pairs, const SharedForms& f, std::size_t begin,
                        std::size_t end, Form* totals) {
  const Amounts a = pairs.policies;
  const Vec lane = to_vec(lane_numbers());
  for (std::size_t p = begin; p < end; ++p) {
    const std::int32_t cell = pairs.cell[p], place = f.place[cell],
                       last = pairs.first_policy[p + 1];
    const Form form = f.forms[place];
    const double scale = amount(f.scale, cell, 1), of_debt = amount(f.of_debt, place);
    Vec total{};
    for (std::int32_t k = pairs.first_policy[p]; k < last; k += lanes) {
      Vec value = form.of_sum * load(a.sum_assured + k) + form.of_premium * load(a.premium + k);
      value += a.count ? form.of_policy * load(a.count + k) + of_debt * load(a.debt + k)
                       : splat(form.of_policy);
      // With zero first, the maximum keeps a NaN.
      total += where(lane < double(last - k), max(Vec{}, scale * value));
    }
    totals[pairs.group[p]].of_sum += sum(total);
  }
}

}  // namespace wp::WP_ISA
