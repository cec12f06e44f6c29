#include "asset_shares/asset_shares.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/require.hpp"
#include "valuation/forms.hpp"
#include "valuation/picked_cells.hpp"

namespace wp {
namespace {

bool any_improves(const History& h) {
  return improves(h.tables) || h.lapses.improve() ||
         (h.bonus_cost && improves(h.bonus_cost->tables));
}

// What the threads share.
struct Setting {
  Setting(const Cells& book, const History& past, const ShareRequest& wanted,
          const Execution& execution)
      : cells(book), history(past), request(wanted), lives(book, past.tables, any_improves(past)) {
    if (const Basis* basis = past.lapses.surrender.get()) {
      surrender = std::make_unique<NetValuer>(cells, *basis, past.lapses.zillmer, lives.by_cohort,
                                              execution);
    }
    if (past.bonus_cost) {
      bonus_cost =
          std::make_unique<NetValuer>(cells, *past.bonus_cost, 0, lives.by_cohort, execution);
    }
  }

  const Cells& cells;
  const History& history;
  const ShareRequest& request;
  Lives lives;
  std::unique_ptr<NetValuer> surrender, bonus_cost;
};

// One thread's way through items that are sorted by cell.
class Worker {
 public:
  explicit Worker(const Setting& setting) : s_(setting) {}

  // Calls visit(first item, count) for each tile of items that share a clock.
  template <class CellOf, class Visit>
  void for_tiles(std::size_t begin, std::size_t end, CellOf cell_of, Visit visit) {
    while (begin < end) {
      int count = 0;
      do {
        picked_[count] = cell_of(begin + count);
      } while (s_.cells.same_clock(picked_[0], picked_[count]) && ++count < tile_size &&
               begin + count < end);
      prepare(count);
      visit(begin, count);
      begin += count;
    }
  }

  void roll(double* sources, double* path) {
    WP_DISPATCH(roll)(job_, &money[0][0], shares, sources, path);
  }

  double money[holding_count][tile_stride] = {};
  double shares[tile_stride];

 private:
  void prepare(int count) {
    const History& history = s_.history;
    const std::int32_t cell = picked_[0];
    if (clock_of_ < 0 || !s_.cells.same_clock(clock_of_, cell)) {
      history.stretches(s_.cells.fraction[cell], s_.cells.frequency[cell], s_.request.periods,
                        stretches_);
      clock_of_ = cell;
    }
    tile_.pick(s_.cells, s_.lives, picked_, count);
    job_ = {tile_.run(),
            stretches_.data(),
            static_cast<int>(stretches_.size()),
            history.lapses.rate.empty() ? nullptr : history.lapses.rate.data(),
            history.reserve_share.data(),
            history.dividend.data(),
            tile_.on(s_.surrender.get(), 0),
            tile_.on(s_.bonus_cost.get(), 1),
            s_.request.opening != nullptr,
            1,
            0};
    // Takes the declarations since the opening back off today's bonus.
    for (auto s = stretches_.rbegin(); job_.opens && s != stretches_.rend(); ++s) {
      if (!s->declares_first && !s->declares_last) continue;
      job_.opening_of_bonus /= 1 + s->on_bonus;
      job_.opening_of_sum = (job_.opening_of_sum - s->on_sum) / (1 + s->on_bonus);
    }
  }

  const Setting& s_;
  std::int32_t picked_[tile_size], clock_of_ = -1;
  PickedCells tile_;
  std::vector<Stretch> stretches_;
  Roll job_{};
};

// An asset share is linear in its policy's money: roll a unit of each for every cell, and stream.
void by_cell(const Setting& setting, const Places& places, const Amounts& amounts,
             const Execution& execution) {
  const Cells& cells = setting.cells;
  Buffer<Form> forms(cells.size());
  Buffer<double> of_debt(cells.size());
  for_blocks(cells.size(), cell_block, execution, [&](std::size_t begin, std::size_t end) {
    const auto worker = std::make_unique<Worker>(setting);
    const auto cell_of = [](std::size_t c) { return static_cast<std::int32_t>(c); };
    worker->for_tiles(begin, end, cell_of, [&](std::size_t first, int count) {
      const auto unit = [&](Holding holding, auto keep) {
        std::fill_n(worker->money[holding], count, 1.0);
        worker->roll(nullptr, nullptr);
        std::fill_n(worker->money[holding], count, 0.0);
        for (int i = 0; i < count; ++i) keep(first + i, worker->shares[i]);
      };
      unit(held_sum, [&](std::size_t c, double share) { forms[c] = {share, 0, 0, 0}; });
      unit(held_premium, [&](std::size_t c, double share) { forms[c].of_premium = share; });
      unit(held_policies, [&](std::size_t c, double share) { forms[c].of_policy = share; });
      if (amounts.debt) unit(held_debt, [&](std::size_t c, double share) { of_debt[c] = share; });
    });
  });
  Amounts used = amounts;
  used.bonus = nullptr;
  apply_forms({places, used, 1, forms.data(), of_debt.data(), setting.request.shares}, execution);
}

void by_policy(const Setting& setting, const Amounts& amounts, const Execution& execution) {
  const ShareRequest& request = setting.request;
  const Buffer<std::int32_t> order = setting.cells.policies_in_order();
  const std::size_t policies = order.size();
  const double* const held[holding_count] = {
      amounts.sum_assured, amounts.bonus, amounts.premium, nullptr, amounts.debt, request.opening};
  for_blocks(policies, 4 * cell_block, execution, [&](std::size_t begin, std::size_t end) {
    const auto worker = std::make_unique<Worker>(setting);
    Buffer<double> sources(source_count * tile_stride), path(request.periods * tile_stride);
    const auto cell_of = [&](std::size_t k) { return setting.cells.index[order[k]]; };
    worker->for_tiles(begin, end, cell_of, [&](std::size_t first, int count) {
      const std::int32_t* const rows = &order[first];
      for (int k = 0; k < holding_count; ++k) {
        for (int i = 0; i < count; ++i) {
          worker->money[k][i] = amount(held[k], rows[i], k == held_policies);
        }
      }
      worker->roll(request.sources ? sources.data() : nullptr,
                   request.path ? path.data() : nullptr);

      const auto scatter = [&](const double* from, double* to, int columns) {
        for (int k = 0; to && k < columns; ++k) {
          for (int i = 0; i < count; ++i) {
            const double figure = from[k * tile_stride + i] * amount(amounts.count, rows[i], 1);
            require(std::isfinite(figure), not_finite);
            to[k * policies + rows[i]] = figure;
          }
        }
      };
      scatter(worker->shares, request.shares, 1);
      scatter(sources.data(), request.sources, source_count);
      scatter(path.data(), request.path, request.periods);
    });
  });
}

}  // namespace

void asset_shares(const Cells& cells, const Amounts& amounts, const History& history,
                  const ShareRequest& request, const Execution& execution) {
  // Leavers who get a share of their asset share get nothing if it is negative: that is not linear.
  const bool linear = history.lapses.rate.empty() || history.lapses.surrender ||
                      std::all_of(history.years.begin(), history.years.end(),
                                  [](const HistoryYear& y) { return y.surrender_share == 0; });
  const bool bare = !request.opening && !request.sources && !request.path;
  const bool crowded = 3 * cells.size() < cells.index.size();
  if (!(linear && bare && crowded)) {
    return by_policy({cells, history, request, execution}, amounts, execution);
  }
  // Surrender values and the cost of bonus depend on the term.
  const Coarser* const coarser =
      history.lapses.surrender || history.bonus_cost ? nullptr : cells.by_past();
  by_cell({coarser ? coarser->cells : cells, history, request, execution},
          coarser ? coarser->places() : cells.places(), amounts, execution);
}

}  // namespace wp
