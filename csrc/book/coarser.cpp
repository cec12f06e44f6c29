// The coarser cells of a book. Each is found as a book in which every finer cell is one policy.
#include <algorithm>

#include "book/cells.hpp"
#include "book/row_numbers.hpp"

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
                column(7), column(8), nullptr, durations.data()});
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

// What a policy has earned does not depend on the years after next. Those two keep its last year,
// and a single premium, apart from any other.
void forget_future(Terms& t) {
  const int horizon = static_cast<int>(t.duration) + 2;
  if (t.term != for_life) t.term = std::min(t.term, horizon);
  t.premium_term = std::min(t.premium_term, horizon);
}

// Real dates leave nearly every policy a cell of its own, whatever is forgotten.
bool worth_forgetting(const Cells& cells) {
  return cells.size() > few && cells.size() <= 16 * cells.shape_count &&
         2 * cells.size() <= cells.index.size();
}

std::unique_ptr<Coarser> with_places(const Cells& cells, void (*forget)(Terms&)) {
  std::unique_ptr<Coarser> coarser(new Coarser{rewritten(cells, forget)});
  const auto map = [&]<class Place>(Buffer<Place>& places) {
    const std::int32_t* const of_cell = coarser->cells.index.data();
    const std::vector<Place> place(of_cell, of_cell + cells.size());
    places = Buffer<Place>(cells.index.size());
    look_up(place, cells.index.data(), places.size(), places.data());
  };
  coarser->cells.size() <= 1 << 16 ? map(coarser->narrow) : map(coarser->wide);
  return coarser;
}

}  // namespace

const Coarser* Cells::contracts() const {
  if (size() <= few) return nullptr;
  return &contracts_.get([&] {
    const auto at_entry = [](Terms& t) { t.duration = 0; };
    return std::unique_ptr<Coarser>(new Coarser{rewritten(*this, at_entry)});
  });
}

const Coarser* Cells::by_attained_age() const {
  if (has_debts || !worth_forgetting(*this)) return nullptr;
  return &by_attained_age_.get([&] { return with_places(*this, forget_past); });
}

const Coarser* Cells::by_past() const {
  if (!worth_forgetting(*this)) return nullptr;
  return &by_past_.get([&] { return with_places(*this, forget_future); });
}

}  // namespace wp
