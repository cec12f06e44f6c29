// A run-off's guaranteed reserve, and the cost of more bonus, in each year and scenario. Future
// lapses are the basis's, whatever a scenario's have been.
#pragma once

#include "projection/ledger.hpp"

namespace wp {

class Reserves {
 public:
  // Of the net guaranteed outgo; of 1 more on each sum assured, and on each 1 of attaching bonus;
  // and of a floating addition of 1.
  enum Value { of_outgo, of_sums, of_bonuses, of_floating, value_count };

  // A block of scenarios at the start of a year.
  struct Position {
    int year, scenarios;
    Given staying;  // by LapseClass
    // The prices of 1 due in 0, 1, ... years, over those of the ledger; as far as `years` - `year`.
    Given repricing;
  };

  // The ledger's money is at the `discount` to each year's start. `lapse_rates` are a Runoff's.
  Reserves(const Ledger& ledger, std::span<const double> lapse_rates, std::vector<double> discount);

  // Writes out[Value][scenario] for the steps that remain, but for the first so many.
  void value(const Position& now, int skipped, double* out) const;
  // Writes out[0 for `of_sums`, 1 for `of_bonuses`][step that remains][scenario].
  void value_steps(const Position& now, double* out) const;

  const int years;
  const std::size_t classes;

 private:
  // A curve has a price for each whole year, and how far it has moved is taken to be linear between
  // them. So a step's payments are shared among the starts of the year before its own, of that
  // year, and of the next.
  using ByTime = double[3][value_count];
  struct Step {
    ByTime whole, left;  // the latter without what is past when its year starts
    double staying;      // the share that does not lapse at its end
  };

  template <class Visit>
  void for_groups(const Position& now, Visit visit) const;

  std::vector<std::vector<Step>> steps_;  // by LapseClass, as far as its last payment
  std::vector<double> discount_;
};

}  // namespace wp
