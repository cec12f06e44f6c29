// All that a projection knows before the scenarios: each policy's payments, and their dates.
//
// A policy steps from one anniversary to the next. Its step j ends in year j from the valuation
// date, and its step 0 starts today.
#pragma once

#include <span>

#include "basis/basis.hpp"
#include "kernels/policy_years.hpp"
#include "runtime/parallel.hpp"

namespace wp {

inline std::uint8_t nearest_month(double fraction) { return std::uint8_t(12 * fraction + 0.5); }

// Policies lapse alike if they have the same rates ahead, and stop being able to at the same time.
struct LapseClass {
  int duration, dates;
};

// Some of the steps of some policies.
struct Listed {
  const PolicyYear* of(std::size_t policy) const { return &years[first[policy]]; }

  int from = 0, span = 0;
  std::vector<std::size_t> first;
  Buffer<PolicyYear> years;
};

// What falls due today.
struct Today {
  double benefits, unit;  // those of a policy year just ended; and what a floating bonus of 1 adds
  double spent;           // the deficit of an asset share that is already spent
};

class Runoff {
 public:
  struct Terms {
    std::shared_ptr<const Basis> basis;  // at the risk-free rates
    std::shared_ptr<const Basis> net;    // as in a Listing, like the next two
    std::vector<double> own_rates;
    bool sets_aside;
    Deductions deductions;
    double take_up = 0;  // of annuity options
  };
  // By row, as in a Projected; or null.
  struct Options {
    const double* rates;
    const std::int32_t* annuities;
  };

  // `opening` is the asset share of one policy of each row.
  Runoff(std::shared_ptr<const Cells> book, const Amounts& amounts, const double* opening,
         Options options, Terms given);
  Runoff(const Runoff&) = delete;

  Listing listing() const;
  // The steps from `from`, up to `span` of them. Reuses the memory of `out`.
  void list(std::span<const Projected> some, int from, int span, Listed& out,
            const Execution& execution = {1}) const;
  // The rates of lapse at the end of each step, [step][class]; -1 where none can be added.
  std::vector<double> lapse_rates() const;
  // Whether every payment falls a whole number of years from today.
  bool is_yearly() const;
  double of_premium() const { return terms.basis->assumptions.expenses.of_premium; }

  Terms terms;
  std::vector<Projected> policies;  // those with a step to take, by month, and then by cell
  std::vector<Today> today;         // by row
  std::vector<Instalments> dates;
  std::vector<LapseClass> lapse_classes;
  std::vector<int> months;  // those that policies are past their anniversaries, in order
  int years = 0;

 private:
  std::uint8_t dates_of(const Instalments& wanted);
  void add_dates(Projected& policy, const Contract& contract, const CellOutline& outline);
  void write_off(Projected& policy);

  std::shared_ptr<const Cells> book_;
  std::vector<std::uint8_t> known_dates_;
  Leavers leavers_;
  Assumptions assumptions_;
};

}  // namespace wp
