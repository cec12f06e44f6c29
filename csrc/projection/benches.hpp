// Where the asset shares of policies that are awake lie.
#pragma once

#include <span>
#include <vector>

#include "kernels/waiters.hpp"
#include "runtime/buffer.hpp"

namespace wp {

// Memory is touched only as a Bench is first used, so those that come back go out again first.
class BenchStore {
 public:
  explicit BenchStore(std::size_t most) : benches_(most) {}

  Bench* first() { return benches_.data(); }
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
  // The free seats that come first go to those that are `waking` in that group.
  void seat(std::span<Waiter* const> waking, int group, BenchStore& store);
  // Once some have left their seats, gives back those that are empty.
  void tidy(BenchStore& store);

  std::vector<Bench*> all;
};

}  // namespace wp
