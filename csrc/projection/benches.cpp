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

Seat Benches::seat(const Waiter& waiter, BenchStore& store) {
  while (full_ < all.size() && !~all[full_]->taken) ++full_;
  if (full_ == all.size()) all.push_back(store.take());
  Bench& bench = *all[full_];
  const int number = std::countr_one(bench.taken);
  bench.taken |= std::uint64_t{1} << number, bench.fresh |= std::uint64_t{1} << number;
  bench.waiters[number] = &waiter;
  return {&bench, number};
}

void Benches::tidy(BenchStore& store) {
  full_ = 0;
  std::erase_if(all, [&](Bench* bench) {
    if (!bench->taken) store.give_back(bench);
    return !bench->taken;
  });
}

}  // namespace wp
