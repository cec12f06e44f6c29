#include "projection/benches.hpp"

#include <bit>

namespace wp {

Bench* BenchStore::take() {
  if (spare_.empty()) spare_.push_back(&benches_[used_++]);
  Bench* const bench = spare_.back();
  spare_.pop_back();
  bench->taken = bench->fresh = 0;
  return bench;
}

void Benches::seat(std::span<Waiter* const> waking, int group, BenchStore& store) {
  auto next = waking.begin();
  for (std::size_t k = 0; next < waking.end(); ++k) {
    if (k == all.size()) all.push_back(store.take());
    Bench& bench = *all[k];
    const Seat first = Seat(&bench - store.first()) * Bench::seats;
    std::uint64_t free = ~bench.taken;
    for (; free && next < waking.end(); free &= free - 1, ++next) {
      const int number = std::countr_zero(free);
      bench.waiters[number] = *next, (*next)->seats[group] = first + number;
    }
    bench.fresh = ~bench.taken & ~free, bench.taken = ~free;
  }
}

void Benches::tidy(BenchStore& store) {
  std::erase_if(all, [&](Bench* bench) {
    if (!bench->taken) store.give_back(bench);
    return !bench->taken;
  });
}

}  // namespace wp
