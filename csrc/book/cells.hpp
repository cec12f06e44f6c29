// Sorts a book into cells. The fraction of the year is no part of a cell.
#pragma once

#include <memory>
#include <vector>

#include "book/contract.hpp"
#include "runtime/buffer.hpp"

namespace wp {

// One entry a policy. A null column is all zeros, but a null frequency is all ones.
struct PolicyTerms {
  std::size_t count;
  const std::uint8_t *product, *product_high;  // the two bytes of its number
  const std::uint8_t *table, *age, *second_table, *second_age, *status;
  const std::uint8_t *term, *premium_term, *frequency, *income_frequency, *guaranteed_years;
  const std::uint8_t *debt_term, *debt_decreasing, *with_profits;
  const double *escalation, *second_share, *duration;
};

// A life, and how many years of its table some policy has reached.
struct Reached {
  Life life;
  int years;
};

// Cells, in the order of their contracts and then of their durations.
struct CellList {
  std::vector<Contract> contracts;
  std::vector<Cell> cells;
  std::vector<const Product*> products;

  std::size_t size() const { return cells.size(); }
  const Contract& contract(std::size_t cell) const { return contracts[cells[cell].contract]; }
  BookView view() const { return {products.data(), contracts.data(), cells.data()}; }
  // Adds a cell that comes after all the others.
  void add(const Contract& contract, int duration);
};

struct Cells : CellList {
  // Throws std::invalid_argument unless every policy's terms are sound. The durations must
  // outlive the cells.
  Cells(const PolicyTerms& policies, std::vector<std::shared_ptr<Product>> definitions);

  std::size_t policies() const { return index.size(); }

  // The part of its current year that a policy has run.
  double fraction(std::size_t policy) const {
    const double time = duration[policy];
    if (!(time > 0 && time < max_years)) return 0;
    const double run = time - static_cast<int>(time + anniversary_tolerance);
    // The last bits of the fraction depend on the whole years beside it; drop them.
    return run > anniversary_tolerance ? (run + 256) - 256 : 0;
  }

  Buffer<std::int32_t> index;  // each policy's cell
  const double* duration;
  bool on_anniversaries = true;
  std::vector<Reached> lives;

 private:
  std::vector<std::shared_ptr<Product>> definitions_;
};

// Fewer cells, which serve where some of the terms make no difference.
struct MergedCells : CellList {
  // Every cell as it is.
  explicit MergedCells(const Cells& book);
  // For a basis on which only the first `years` policy years differ from the later ones, and
  // only the first `select_years` in their mortality.
  static MergedCells by_attained_age(const Cells& book, int years, int select_years = max_years);
  // For what policies have earned, on which their future has no bearing.
  static MergedCells by_past(const Cells& book);

  std::vector<std::int32_t> place;  // of each of the book's cells among these

 private:
  MergedCells() = default;
  template <class Simplify>
  static MergedCells merge(const Cells& book, Simplify simplify);
};

}  // namespace wp
