// The policies that a fund's accounts follow: a run-off's own, or model points for them.
#pragma once

#include "kernels/plain_years.hpp"
#include "projection/model_points.hpp"

namespace wp {

class Followed {
 public:
  // About `steps_held` steps a policy are listed at a time. If those are all, they are kept.
  Followed(std::shared_ptr<const Runoff> all, std::shared_ptr<const ModelPoints> grouped,
           int steps_held, const Execution& execution);

  // The rows by scenario that the policies need: their asset shares, and some of their costs.
  std::size_t rows_held() const;
  // Null unless every step is kept. None is, if every policy can wait until it matures.
  const Listed* listed() const { return points ? &points->listed : kept_.span ? &kept_ : nullptr; }
  bool may_wait() const { return !plain_.empty(); }
  // Null if that policy cannot wait.
  const PlainPolicyYears* plain(std::size_t k) const {
    return may_wait() && (plain_[k].count > 0 || plain_[k].matures) ? &plain_[k] : nullptr;
  }
  // That step of those that can, by rank.
  const PlainYear* plain_row(int step) const { return plain_rows_[step]; }

  const std::shared_ptr<const Runoff> runoff;
  const std::shared_ptr<const ModelPoints> points;  // or null
  const std::span<const Projected> policies;
  const std::size_t room;  // for listed steps

 private:
  void list_plain_years();

  Listed kept_;
  std::vector<PlainPolicyYears> plain_;
  Buffer<PlainYear> plain_years_;
  std::vector<PlainYear*> plain_rows_;
};

inline bool keeps_costs(const Projected& p) { return p.for_life && p.with_profits; }

}  // namespace wp
