// The policies of one month that a fund's accounts need not follow yet.
//
// While a policy's steps are plain, and its fund is below its benefit in every scenario, it has no
// terminal bonus, and the ledger has all its payments. So it waits, with just a ceiling on its
// fund. Once that is too high, its asset share catches up in one pass.
#pragma once

#include "kernels/catch_up.hpp"
#include "projection/scenario_rows.hpp"

namespace wp {

class Waiting {
 public:
  struct Policy {
    std::uint32_t place;  // among those followed
    const PolicyYear* years;
    Payment* flows;  // as in a Behind, like the next
    double opening;
    // Its fund is at most what `held` today, and `paid` times each later step's weight, come to.
    double held = 0, paid = 0;
  };

  // `listed` has every step of the `policies`.
  Waiting(const Runoff& runoff, std::span<const Projected> policies, const Listed& listed,
          std::span<const std::uint32_t> places, int scenarios);

  bool empty() const { return waiting_.empty(); }
  // Takes them through the job's step, and returns those that cannot wait, in their order.
  std::vector<Policy> step(const YearStep& job);
  // Writes the asset shares of some of those at that step's start.
  void catch_up(const YearStep& job, std::span<const Policy> some, double* const* shares) const;

  const int month;

 private:
  bool waits(const YearStep& job, const Ceilings& now, Policy& policy);

  std::span<const Projected> policies_;
  const double* weights_;  // by step. A level premium is worth no more than these
  std::vector<Policy> waiting_;
  Buffer<Payment> flows_;
  Rows past_, grown_;
  Ceilings earlier_{};
};

}  // namespace wp
