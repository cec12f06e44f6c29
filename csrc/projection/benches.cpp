#include "projection/benches.hpp"

#include <bit>

namespace wp {

Bench* BenchStore::take() {
  Bench* const bench = spare_.empty() ? &benches_[used_++] : spare_.back();
  if (!spare_.empty()) spare_.pop_back();
  bench->taken = bench->fresh = 0;
  return bench;
}

Bench& BenchStore::with(const double* shares) {
  const auto address = [](const void* at) { return reinterpret_cast<std::uintptr_t>(at); };
  return benches_[(address(shares) - address(benches_.data())) / sizeof(Bench)];
}

double* Benches::seat(const Waiter& waiter, BenchStore& store) {
  while (full_ < all.size() && !~all[full_]->taken) ++full_;
  if (full_ == all.size()) all.push_back(store.take());
  Bench& bench = *all[full_];
  const int seat = std::countr_one(bench.taken);
  bench.taken |= std::uint64_t{1} << seat, bench.fresh |= std::uint64_t{1} << seat;
  bench.waiters[seat] = &waiter, bench.terminal[seat] = 0;
  return bench.shares[seat];
}

double Benches::unseat(const double* shares, BenchStore& store) {
  Bench& bench = store.with(shares);
  const std::size_t seat =
      (std::uintptr_t(shares) - std::uintptr_t(bench.shares)) / sizeof *bench.shares;
  bench.taken &= ~(std::uint64_t{1} << seat);
  return bench.terminal[seat];
}

void Benches::tidy(BenchStore& store) {
  full_ = 0;
  std::erase_if(all, [&](Bench* bench) {
    if (!bench->taken) store.give_back(bench);
    return !bench->taken;
  });
}

}  // namespace wp
