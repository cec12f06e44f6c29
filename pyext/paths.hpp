// What the bindings of projections share.
#pragma once

#include <cstring>
#include <mutex>

#include "bindings.hpp"
#include "projection/scenario_rows.hpp"

namespace wp::python {

// At least that many rows by scenario. If `shared`, one column may serve them all.
inline Given rows_of(const Array<double>& array, std::size_t count, std::size_t scenarios,
                     bool shared = true) {
  require(array.ndim() == 2 && std::size_t(array.shape(0)) >= count &&
              (std::size_t(array.shape(1)) == scenarios || (shared && array.shape(1) == 1)),
          "an array of scenarios has the wrong shape");
  return {aligned(array), std::size_t(array.shape(1))};
}

// The arrays of a Path, each with a row for each of its figures and a column for each scenario.
struct Paths {
  // With that many years of them, each with that many levels and lapse classes.
  Path checked(std::size_t years, std::size_t level_rows, std::size_t classes) const {
    const std::size_t n = index.ndim() == 2 ? index.shape(1) : 0;
    const auto rows = [&](const Array<double>& array, std::size_t count, bool shared = true) {
      return rows_of(array, count, n, shared);
    };
    require(n <= 4096 && (points == 1 || points == 12),
            "a block is too wide, or not by years or months");
    const std::size_t times = (years + 1) * points + 1;
    const int payout_months = payout.ndim() == 2 && std::size_t(payout.shape(0)) == years ? 1 : 13;
    return {int(n),
            antithetic,
            points,
            rows(index, times, false),
            rows(units, times, false),
            rows(deflator, times, false),
            rows(levels, years * level_rows),
            rows(payout, years * payout_months),
            payout_months,
            rows(staying, years * classes),
            rows(leaving, years * classes),
            rows(annuities, 0, false),
            std::size_t(annuities.shape(0)),
            taxed ? rows(*taxed, times, false) : Given{},
            2 + taxed.has_value()};
  }

  bool antithetic;
  int points;
  Array<double> index, units, deflator, annuities, levels, payout, staying, leaving;
  std::optional<Array<double>> taxed;
};

// A projection's state changes with the GIL released, so a second thread is turned away.
inline std::unique_lock<std::mutex> claim(std::mutex& busy) {
  std::unique_lock lock(busy, std::try_to_lock);
  require(lock.owns_lock(), "a projection is being stepped by another thread");
  return lock;
}

inline Array<double> zeros(const Dimensions& dimensions) {
  Array<double> array = fresh(dimensions);
  std::memset(array.mutable_data(), 0, array.nbytes());
  return array;
}

// A padded row for each policy; or none.
inline Array<double> room_for_gains(bool wanted, std::size_t policies, int scenarios) {
  require(scenarios >= 1 && scenarios <= 4096, "a block is empty, or too wide");
  return zeros({wanted ? policies : 0, std::size_t(padded(scenarios))});
}

// As an array of doubles.
template <class Record>
Array<double> table_of(const std::vector<Record>& records, const Dimensions& dimensions) {
  Array<double> table(dimensions);
  std::copy(records.begin(), records.end(), reinterpret_cast<Record*>(table.mutable_data()));
  return table;
}

}  // namespace wp::python
