// The coarser cells of a book. Each is found as a book in which every finer cell is one policy.
#include <algorithm>

#include "book/cells.hpp"

namespace wp {
namespace {

// Below this many cells, finding coarser ones costs more than it saves.
constexpr std::size_t few = 512;

struct Terms {
  int age, term, premium_term, frequency;
  double duration;
};

// change(terms) rewrites each cell's.
template <class Change>
Cells rewritten(const Cells& cells, Change change) {
  const std::size_t n = cells.size();
  Buffer<std::uint8_t> bytes(9 * n);
  Buffer<double> durations(n);
  for (std::size_t c = 0; c < n; ++c) {
    const Life& life = cells.lives[cells.life[c]];
    const int features = cells.features[c];
    const Product product = !(features & pays_on_death)   ? pure_endowment
                            : features & pays_on_survival ? endowment
                            : cells.term[c] == for_life   ? whole_life
                                                          : term_assurance;
    Terms t{life.age, cells.term[c], cells.premium_term[c], std::max<int>(1, cells.frequency[c]),
            cells.duration[c] + cells.fraction[c]};
    change(t);
    const int row[] = {product,
                       life.table,
                       t.age,
                       t.term,
                       t.premium_term,
                       t.frequency,
                       (features & shares_profits) != 0,
                       cells.debt_term[c],
                       (features & debt_decreases) != 0};
    for (int k = 0; k < 9; ++k) bytes[k * n + c] = static_cast<std::uint8_t>(row[k]);
    durations[c] = t.duration;
  }
  const auto column = [&](int k) { return &bytes[k * n]; };
  return Cells({n, column(0), column(1), column(2), column(3), column(4), column(5), column(6),
                column(7), column(8), durations.data()});
}

// On an ultimate table, all past years but one can be forgotten. That one keeps a policy apart from
// new business.
void forget_past(Terms& t) {
  const int duration = static_cast<int>(t.duration), gone = std::max(0, duration - 1);
  t.age = std::min(t.age + gone, max_age);
  t.duration -= gone;
  if (t.term != for_life) t.term -= gone;
  if (t.premium_term <= duration) {
    t.premium_term = 0;
    t.frequency = 1;
  } else if (t.premium_term != for_life) {
    t.premium_term -= gone;
  }
}

}  // namespace

const Coarser* Cells::contracts() const {
  if (size() <= few) return nullptr;
  return &contracts_.get([&] {
    const auto at_entry = [](Terms& t) { t.duration = 0; };
    return std::unique_ptr<Coarser>(new Coarser{rewritten(*this, at_entry), {}});
  });
}

const Coarser* Cells::by_attained_age() const {
  // Real dates leave nearly every policy a cell of its own, whatever is forgotten.
  if (size() <= few || has_debts || size() > 16 * shape_count || 2 * size() > index.size()) {
    return nullptr;
  }
  return &by_attained_age_.get([&] {
    std::unique_ptr<Coarser> coarser(new Coarser{rewritten(*this, forget_past), {}});
    coarser->policy = Buffer<std::int32_t>(index.size());
    for (std::size_t i = 0; i < index.size(); ++i)
      coarser->policy[i] = coarser->cells.index[index[i]];
    return coarser;
  });
}

}  // namespace wp
