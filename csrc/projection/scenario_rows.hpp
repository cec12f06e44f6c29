// Lays scenarios out as the projection's kernels read them.
#pragma once

#include <algorithm>
#include <optional>

#include "kernels/projection_step.hpp"
#include "projection/runoff.hpp"

namespace wp {

// Rows by scenario, or of one figure that serves every scenario.
struct Given {
  const double* row(std::size_t k) const { return values + k * width; }
  // Writes that row for each scenario.
  void spread(std::size_t k, int scenarios, double* out) const {
    width == 1 ? std::fill_n(out, scenarios, *row(k)) : std::copy_n(row(k), scenarios, out);
  }

  const double* values;
  std::size_t width;
};

// What a block of scenarios does in one year or more.
struct Path {
  // Whether bonus and lapses are the same in every scenario.
  bool is_known() const { return levels.width * payout.width * staying.width * leaving.width == 1; }
  // What turns money into something that the accounts can add up.
  const Given& measure(int k) const { return k == 0 ? units : k == 1 ? deflator : taxed; }
  // The row of the date that is so many months from the start of one of its years.
  int point(int year, int month) const { return (12 * (year + 1) + month) * points / 12; }
  // Writes the mean of the `given` rows on the dates of a step's payments.
  void on_dates(const Given& given, int year, int step, const Instalments& dates,
                double* out) const;
  // Writes how those payments grow by the step's end.
  void growth(int year, int step, const Instalments& dates, double* out) const;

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
  Given taxed = {};  // the value today of the tax that 1 has borne, if there are three measures
  int measure_count = 2;
};

// Scenarios, in whole sets.
inline int padded(int scenarios) {
  return int(block_count(scenarios, 2 * max_lanes)) * 2 * max_lanes;
}

// Whether each of those figures is that value. It is quick if the first is not.
bool all_are(double value, const double* figures, std::size_t count);

// One thread, if so few steps of a policy in a scenario take less time than starting another.
inline Execution threads_for(std::size_t steps, const Execution& execution) {
  return {steps < 500'000 ? 1 : execution.threads, execution.poll};
}

// Cuts `count` policies into pieces of at most `most` that have the same key(place). Returns the
// start of each piece, and then the end of the last.
template <class Key>
std::vector<std::size_t> cut_into_pieces(std::size_t count, std::size_t most, Key key) {
  std::vector<std::size_t> starts;
  for (std::size_t k = 0; k < count; ++k) {
    if (k == 0 || key(k) != key(k - 1) || k - starts.back() == most) starts.push_back(k);
  }
  starts.push_back(count);
  return starts;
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
  std::optional<double> bonus_ratio;  // as in a YearStep
  bool lapses, pays_dividends;
};

// What the policies of one month earn in some steps. Each step has a row for the deflator, one for
// the growth of each of the month's Instalments, and one for the payout.
struct Earned {
  // The path's first year is that in which the run-off takes `first_step`.
  Earned(const Path& path, int first_step, int steps, const Runoff& runoff, int month, int set);

  const double* deflator(int year) const { return rows[year * per_year]; }
  YearStep job(int year, const Declared& declared, const Runoff& runoff, const Path& path) const;

  const int per_year;
  Rows rows;
  int offsets[256] = {};  // from the deflator to the growth of each Instalments
};

// That row, as row i of the `room`, for a policy that may take an option in that step; or null.
const double* option_of(const Runoff& runoff, const Path& path, const Projected& policy, int step,
                        Buffer<double>& room, std::size_t i, int width);

}  // namespace wp
