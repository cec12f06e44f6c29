// The assumptions of a valuation, checked once and laid out for the kernels.
#pragma once

#include <memory>
#include <vector>

#include "basis/curve.hpp"
#include "basis/folded_curve.hpp"
#include "basis/mortality.hpp"
#include "book/cells.hpp"
#include "runtime/lazy.hpp"

namespace wp {

void check(const Expenses& expenses);
// Fills in the expense from its level today, and returns it; or null if it is 0.
const Inflated* inflate(Inflated& expense, double today, double inflation);

struct Basis;

struct Lapses {
  // Rates and shares by policy year. With no surrender basis, nothing is paid.
  Lapses(const std::vector<double>& rates, std::shared_ptr<const Basis> surrender_basis,
         const std::vector<double>& shares, double zillmer);

  Leavers leavers{};
  std::shared_ptr<const Basis> surrender;
  int level_from;  // the policy year from which the rate does not change

 private:
  void commute();

  std::vector<Buffer<FirstYearsByAge>> first_years_;
};

struct Basis {
  // `leavers` may be null.
  Basis(Tables mortality, const std::vector<double>& forward_rates, const Expenses& expenses,
        bool continuous, std::shared_ptr<const Lapses> leavers);
  Basis(const Basis&) = delete;

  // Throws unless every life's ages, from entry until now, are in its tables.
  void check_ages(const Cells& book, bool with_surrender = true) const;
  // The most years that the contract can run from entry. Its lives must be in the tables.
  int longest(const Contract& contract, const Product& product) const;
  // The policy years after which a policy's past makes no difference; max_years if it always does.
  int memory() const;
  int select_years() const;  // the longest of its tables'
  // Null if the curve is flat, or too steep to fold; or if the basis keeps cells small, or has
  // expenses that a folded cell leaves out.
  const FoldedCurve* folded_curve() const;

  Tables tables;
  Curve curve;
  std::shared_ptr<const Lapses> lapses;
  Assumptions assumptions{};
  Assumptions net{};  // the same without expenses and lapses

 private:
  Inflated per_policy_, per_claim_;
  Lazy<FoldedCurve> folded_;
};

// Declaration k turns B into B (1 + on_bonus[k]) + S on_sum[k]. A claim in future policy year j
// also gets S floating[j].
FutureBonus future_bonus(const std::vector<double>& on_sum, const std::vector<double>& on_bonus,
                         const std::vector<double>& floating, Vesting vesting);

}  // namespace wp
