// Works out the factors of a book's cells on one basis, by commutation or by recursion.
#pragma once

#include <memory>
#include <optional>

#include "runtime/parallel.hpp"
#include "valuation/clock.hpp"

namespace wp {

// Cells go to threads in blocks of this many.
inline constexpr std::size_t cell_block = 16 * tile_size;

using Tile = double[factor_count][tile_stride];

struct ValuerOptions {
  bool net = false;        // leave out expenses and lapses
  bool recursion = false;  // even where commutation would serve
  bool by_cohort = false;  // one row of rates for each cohort, improving or not
};

// When, and how much of, the policies are valued.
struct View {
  bool at_entry = false, first_year_only = false, after_premium = false;
};

// Columns [life][t][column] at the discount factor v; see kernels/commutation.hpp.
Buffer<double> commutation_columns(const double* rates, std::size_t lives, int years, double v);

class NetValuer;

// Shared by the threads of one call. The cells, basis and bonus must outlive it.
class Valuer {
 public:
  Valuer(const Cells& cells, const Basis& basis, const Bonus& bonus, const ValuerOptions& options,
         const Execution& execution);
  ~Valuer();

  const Lives& lives() const { return lives_; }
  const Expenses& expenses() const { return expenses_; }
  bool commutes() const { return commuted_.has_value(); }

  // One thread's way through the cells.
  class Cursor {
   public:
    Cursor(const Valuer& valuer, const View& view);
    Cursor(const Valuer& valuer, const View& view, const Curve& curve, Part part);

    // The factors of cells [begin, end), at most tile_size of them.
    void factors(std::size_t begin, std::size_t end, Tile& tile);

    // Calls visit(cell, tile, its place in the tile) for any number of cells.
    template <class Visit>
    void for_cells(std::size_t begin, std::size_t end, Visit visit) {
      Tile tile;
      for (std::size_t first = begin; first < end; first += tile_size) {
        const std::size_t count = end - first < tile_size ? end - first : tile_size;
        factors(first, first + count, tile);
        for (std::size_t i = 0; i < count; ++i) visit(first + i, tile, i);
      }
    }

    // Calls visit(first cell, run, lapsing) for each run, with the weights of all its years.
    template <class Visit>
    void for_runs(std::size_t begin, std::size_t end, Visit visit) {
      while (begin < end) {
        const Run run = run_from(begin, end, true);
        visit(begin, run, lapsing(begin));
        begin += run.count;
      }
    }

   private:
    Run run_from(std::size_t begin, std::size_t end, bool every_year);
    Lapsing lapsing(std::size_t begin) const;

    const Valuer& valuer_;
    View view_;
    Clock clock_;
  };

 private:
  void prepare_commutation();

  const Cells& cells_;
  const Basis& basis_;
  const Bonus& bonus_;
  Expenses expenses_;
  bool lapses_;
  Lives lives_;
  Buffer<double> columns_[4];
  std::vector<std::int32_t> entry_;
  std::optional<Commuted> commuted_;
  std::unique_ptr<NetValuer> surrender_;
};

}  // namespace wp
