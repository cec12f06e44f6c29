#include "valuation/forms.hpp"

#include <algorithm>

#include "runtime/require.hpp"

namespace wp {
namespace {

constexpr std::size_t policy_block = 1 << 16;

// The parts of one cell's reserve.
struct Parts {
  Form guaranteed{}, bonus{}, costs{}, income{}, yearly{};
  double guaranteed_of_debt = 0, income_of_debt = 0, yearly_of_debt = 0;
};

struct Writer {
  Form* forms;
  double* of_debt;
  int outputs;

  void operator()(std::size_t cell, const Parts& p) const {
    const auto net = [&](double Form::*amount) {
      return p.guaranteed.*amount + p.bonus.*amount + p.costs.*amount - p.income.*amount;
    };
    Form* const out = forms + cell * outputs;
    out[reserve] = {net(&Form::of_sum), net(&Form::of_bonus), net(&Form::of_premium),
                    net(&Form::of_policy)};
    if (outputs > 1) {
      out[guaranteed_benefits] = p.guaranteed;
      out[future_bonus] = p.bonus;
      out[expenses] = p.costs;
      out[premiums] = p.income;
      if (outputs > net_premium) out[net_premium] = p.yearly;
    }
    if (!of_debt) return;
    const double debts[] = {p.guaranteed_of_debt - p.income_of_debt, p.guaranteed_of_debt, 0, 0,
                            p.income_of_debt, p.yearly_of_debt};
    std::copy_n(debts, outputs, of_debt + cell * outputs);
  }
};

Parts guaranteed_parts(const Tile& f, std::size_t i) {
  Parts p;
  p.guaranteed = {f[benefit_of_sum][i], f[benefit_of_bonus][i], 0, 0};
  p.guaranteed_of_debt = -f[benefit_of_debt][i];
  return p;
}

void bonus_reserve_forms(const Valuer& valuer, const Cells& cells, const Method& method,
                         std::size_t begin, std::size_t end, const Writer write) {
  const Expenses e = valuer.expenses();
  Valuer::Cursor cursor(valuer, method.view);
  Tile f;
  for (std::size_t first = begin; first < end; first += tile_size) {
    const std::size_t last = std::min(end, first + tile_size);
    cursor.factors(first, last, f);
    for (std::size_t i = 0; i < last - first; ++i) {
      const Form initial = initial_expenses(e, cells, first + i, method.view);
      Parts p = guaranteed_parts(f, i);
      p.bonus = {f[future_bonus_of_sum][i], f[future_bonus_of_bonus][i], 0, 0};
      p.costs = {f[expense_of_sum][i] + initial.of_sum, f[expense_of_bonus][i],
                 e.of_premium * f[premium_annuity][i] + initial.of_premium,
                 f[expense_of_policy][i] + initial.of_policy};
      p.income.of_premium = f[premium_annuity][i];
      write(first + i, p);
    }
  }
}

void net_premium_forms(const Valuer& valuer, const Cells& cells, const Method& method,
                       std::size_t begin, std::size_t end, const Writer write) {
  const View view = method.view;
  Valuer::Cursor cursors[] = {{valuer, view},
                              {valuer, {.at_entry = true}},
                              {valuer, {view.at_entry, true, view.after_premium}},
                              {valuer, {.at_entry = true, .first_year_only = true}}};
  Buffer<Tile> tiles(4);
  const Tile &now = tiles[0], &entry = tiles[1], &now_first = tiles[2], &entry_first = tiles[3];
  for (std::size_t first = begin; first < end; first += tile_size) {
    const std::size_t last = std::min(end, first + tile_size);
    for (int k = 0; k < (method.preliminary_term ? 4 : 2); ++k) {
      cursors[k].factors(first, last, tiles[k]);
    }
    for (std::size_t i = 0; i < last - first; ++i) {
      const std::size_t cell = first + i;
      const int duration = view.at_entry ? 0 : cells.duration[cell];
      const double annuity = entry[premium_annuity][i], to_come = now[premium_annuity][i];
      const bool modified = method.preliminary_term && cells.premium_term[cell] > 1 &&
                            annuity > entry_first[premium_annuity][i];

      // The value of the net premiums that buy one benefit, and this year's premium.
      const auto price = [&](Factor benefit, double allowance, double& value, double& yearly) {
        if (modified) {
          const double cover = entry_first[benefit][i], paid = entry_first[premium_annuity][i];
          const double opening = level_premium(cover, paid);
          const double renewal = level_premium(entry[benefit][i] - cover, annuity - paid);
          value = renewal * to_come + (opening - renewal) * now_first[premium_annuity][i];
          yearly = duration == 0 ? opening : renewal;
        } else {
          yearly = level_premium(entry[benefit][i] + allowance, annuity);
          value = yearly * to_come;
        }
        if (duration >= cells.premium_term[cell]) yearly = 0;
      };
      Parts p = guaranteed_parts(now, i);
      price(benefit_of_sum, method.zillmer, p.income.of_sum, p.yearly.of_sum);
      if (cells.has_debts) {
        price(benefit_of_debt, 0, p.income_of_debt, p.yearly_of_debt);
        p.income_of_debt *= -1;
        p.yearly_of_debt *= -1;
      }
      write(cell, p);
    }
  }
}

}  // namespace

int output_count(const Method& method) {
  return !method.split ? 1 : method.net_premium ? net_premium + 1 : premiums + 1;
}

Form initial_expenses(const Expenses& e, const Cells& cells, std::size_t cell, const View& view) {
  const bool starting = view.at_entry || (cells.duration[cell] == 0 && cells.fraction[cell] == 0);
  if (!starting || view.after_premium) return {};
  return {e.initial_of_sum_assured, 0, cells.premium_term[cell] > 0 ? e.initial_of_premium : 0,
          e.initial};
}

void find_forms(const Cells& cells, const Basis& basis, const Bonus& bonus, const Method& method,
                const Execution& execution, Form* forms, double* of_debt) {
  require(within(method.zillmer, 0, 1), "a Zillmer allowance is not between 0 and 1");
  static const Bonus none;
  const Valuer valuer(cells, basis, method.net_premium ? none : bonus,
                      {.net = method.net_premium, .recursion = method.recursion}, execution);
  const Writer writer{forms, of_debt, output_count(method)};
  const auto find = method.net_premium ? net_premium_forms : bonus_reserve_forms;
  for_blocks(cells.size(), cell_block, execution, [&](std::size_t begin, std::size_t end) {
    find(valuer, cells, method, begin, end, writer);
  });
}

void apply_forms(const Stream& job, const Execution& execution) {
  const auto kernel = WP_DISPATCH(stream);
  for_blocks(job.policies, policy_block, execution, [&](std::size_t begin, std::size_t end) {
    require(kernel(job, begin, end), not_finite);
  });
}

void value(const Cells& cells, const Amounts& amounts, const Basis& basis, const Bonus& bonus,
           const Method& method, const Execution& execution, double* results) {
  const int outputs = output_count(method);
  Buffer<Form> forms(cells.size() * outputs);
  Buffer<double> of_debt(amounts.debt ? forms.size() : 0);
  find_forms(cells, basis, bonus, method, execution, forms.data(),
             amounts.debt ? of_debt.data() : nullptr);
  Amounts used = amounts;
  if (method.net_premium) used.premium = nullptr;
  apply_forms({cells.index.data(), used, outputs, forms.data(), of_debt.data(), results,
               cells.index.size()},
              execution);
}

}  // namespace wp
