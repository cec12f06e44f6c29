// Where the asset shares of policies that are awake lie.
#pragma once

#include <vector>

#include "kernels/waiters.hpp"
#include "runtime/buffer.hpp"

namespace wp {

// Memory is touched only as a Bench is first used, so those that come back go out again first.
class BenchStore {
 public:
  explicit BenchStore(std::size_t most) : benches_(most) {}

  Bench* take();
  void give_back(Bench* bench) { spare_.push_back(bench); }

 private:
  Buffer<Bench> benches_;
  std::size_t used_ = 0;
  std::vector<Bench*> spare_;
};

// Those of one month in one group of scenarios.
class Benches {
 public:
  Seat seat(const Waiter& waiter, BenchStore& store);
  // Once some have left their seats, gives back those that are empty.
  void tidy(BenchStore& store);

  std::vector<Bench*> all;

 private:
  std::size_t full_ = 0;  // so many of the first have no free seat
};

}  // namespace wp
