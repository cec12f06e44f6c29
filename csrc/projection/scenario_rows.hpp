// Lays scenarios out as the projection's kernels read them.
#pragma once

#include "kernels/projection_step.hpp"
#include "projection/runoff.hpp"

namespace wp {

// Rows by scenario, or of one figure that serves every scenario.
struct Given {
  const double* row(std::size_t k) const { return values + k * width; }

  const double* values;
  std::size_t width;
};

// What a block of scenarios does in one year or more.
struct Path {
  int scenarios;
  bool antithetic;
  // The random parts of the fund's unit price, of its inverse, and of the discount factor. They
  // have `points` rows a year, from a year before the first.
  int points;
  Given index, units, deflator;
  Given levels;  // [year][Level]
  Given payout;  // [year][payout_months]; by the months since the anniversary, if there are 13
  int payout_months;
  Given staying, leaving;  // [year][LapseClass]
  // The prices at maturity of annuities of 1 a year.
  Given annuities;
  std::size_t annuity_count;
};

// Scenarios, in whole sets.
inline int padded(int scenarios) {
  return int(block_count(scenarios, 2 * max_lanes)) * 2 * max_lanes;
}

// Fills and returns a row of what an option on that annuity adds to each 1 of cash.
const double* option_row(const Path& path, std::size_t annuity, double rate, double take_up,
                         double* row, int width);

// Throws unless the path has a point for each of the run-off's dates.
void check(const Path& path, const Runoff& runoff);

// Rows that are padded with zeros to a whole number of sets of scenarios.
class Rows {
 public:
  Rows(std::size_t count, int scenarios, int set);

  double* operator[](std::size_t row) { return &values_[row * stride]; }
  const double* operator[](std::size_t row) const { return &values_[row * stride]; }
  void copy(std::size_t row, const Given& from, std::size_t first, std::size_t count = 1);

  int scenarios, width, stride;

 private:
  Buffer<double> values_;
};

// One year's levels of bonus and lapses.
struct Declared {
  Declared(const Path& path, int year, const Runoff& runoff, int set);

  Rows levels, staying, leaving;
  bool lapses, pays_dividends;
};

// What the policies of some months earn in some steps. Each step of each month has a row for the
// deflator, one for each of the month's Instalments, and one for the payout.
class Earned {
 public:
  // The path's first year is that in which the run-off takes `first_step`.
  Earned(const Path& path, int first_step, int steps, const Runoff& runoff,
         std::span<const int> months, int set);

  // Places among the rows of a month's step.
  int place_of(std::uint8_t dates) const { return place_[dates]; }
  const double* deflator(int year, int month) const {
    return rows[year * per_year + first_[month]];
  }
  // With the rows of that year, and without the policy's own state.
  PolicyStep step(int year, const Projected& policy, const Declared& declared) const;

 private:
  int count_rows(const Runoff& runoff, std::span<const int> months);

  int first_[13], payout_[13], place_[256];

 public:
  int per_year = 0;
  Rows rows;
};

// That row, as row i of the `room`, for a policy that may take an option in that step; or null.
const double* option_of(const Runoff& runoff, const Path& path, const Projected& policy, int step,
                        Buffer<double>& room, std::size_t i, int width);

YearStep job_of(const Runoff& runoff, const Path& path, int step, const Declared& declared);

}  // namespace wp
