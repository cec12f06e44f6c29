// Policies that share life, terms and duration form a cell, and share their factors.
#pragma once

#include <vector>

#include "book/layout.hpp"
#include "book/shapes.hpp"
#include "runtime/buffer.hpp"
#include "runtime/lazy.hpp"

namespace wp {

struct Life {
  int table, age;
  int duration;    // completed years, for a cohort; unused for a life
  int years_used;  // how many years of its row some policy has reached
};

struct Coarser;

// Cells are ordered by frequency, then fraction of the year, then unexpired term, so that the
// lanes of a vector share their timing and end together.
struct Cells {
  // Throws std::invalid_argument unless every policy's terms are sound.
  explicit Cells(const PolicyTerms& policies);
  ~Cells();

  std::size_t size() const { return fraction.size(); }
  CellColumns columns(std::size_t first, bool by_cohort) const;
  Places places() const { return {index.data(), nullptr, index.size(), size()}; }
  // The policies, sorted by cell.
  Buffer<std::int32_t> policies_in_order() const;
  bool same_clock(std::size_t a, std::size_t b) const {
    return frequency[a] == frequency[b] && fraction[a] == fraction[b];
  }

  Buffer<std::int32_t> index;  // each policy's cell

  std::vector<double> fraction;  // of the policy year that has run
  std::vector<std::uint8_t> frequency;
  std::vector<std::int32_t> life, cohort, duration, term, premium_term, debt_term, features;

  std::vector<Life> lives;    // distinct (table, age)
  std::vector<Life> cohorts;  // distinct (table, age, duration), for rates by calendar year
  // Cells of one shape differ only in their fraction.
  std::vector<std::int32_t> shape;
  std::size_t shape_count = 0;
  bool has_debts = false;

  // Made on first use. They are null where they would not be much fewer.
  const Coarser* contracts() const;        // the same policies at entry
  const Coarser* by_attained_age() const;  // whatever their past
  const Coarser* by_past() const;          // whatever their future

 private:
  Lazy<Coarser> contracts_, by_attained_age_, by_past_;
};

// Fewer cells, which serve where some of the terms make no difference.
struct Coarser {
  // Not for contracts.
  Places places() const {
    return {wide.data(), narrow.data(), wide.size() + narrow.size(), cells.size()};
  }

  Cells cells;  // cells.index is the place here of each of the finer cells
  // Each policy's place here, in the narrower that will hold it.
  Buffer<std::int32_t> wide{};
  Buffer<std::uint16_t> narrow{};
};

}  // namespace wp
