#include "valuation/forms.hpp"

#include <algorithm>

#include "runtime/require.hpp"
#include "valuation/entry_factors.hpp"

namespace wp {
namespace {

constexpr std::size_t policy_block = 1 << 16;

Form operator+(const Form& a, const Form& b) {
  return {a.of_sum + b.of_sum, a.of_bonus + b.of_bonus, a.of_premium + b.of_premium,
          a.of_policy + b.of_policy};
}

// The parts of one cell's reserve.
struct Parts {
  Form guaranteed{}, bonus{}, costs{}, income{}, yearly{};
  double guaranteed_of_debt = 0, income_of_debt = 0, yearly_of_debt = 0;
};

struct Writer {
  Form* forms;
  double* of_debt;
  int outputs;

  [[gnu::always_inline]] void operator()(std::size_t cell, const Parts& p) const {
    const auto net = [&](double Form::* amount) {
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
    const double debts[] = {p.guaranteed_of_debt - p.income_of_debt,
                            p.guaranteed_of_debt,
                            0,
                            0,
                            p.income_of_debt,
                            p.yearly_of_debt};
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
                         const Writer write, const Execution& execution) {
  const Expenses& e = valuer.expenses();
  const bool has_initial = e.initial + e.initial_of_premium + e.initial_of_sum_assured > 0;
  for_blocks(cells.size(), cell_block, execution, [&](std::size_t begin, std::size_t end) {
    Valuer::Cursor cursor(valuer, method.view);
    Tile f;
    for (std::size_t first = begin; first < end; first += tile_size) {
      const int count = static_cast<int>(std::min<std::size_t>(tile_size, end - first));
      cursor.factors(first, first + count, f);
      const auto initial = [&](int i) {
        return initial_expenses(e, cells, first + i, method.view);
      };
      if (write.outputs == 1) {
        Form* const out = write.forms + first;
        WP_DISPATCH(reserve_forms)(&f[0][0], count, e.of_premium - 1, out);
        for (int i = 0; has_initial && i < count; ++i) out[i] = out[i] + initial(i);
        for (int i = 0; write.of_debt && i < count; ++i)
          write.of_debt[first + i] = -f[benefit_of_debt][i];
        continue;
      }
      for (int i = 0; i < count; ++i) {
        Parts p = guaranteed_parts(f, i);
        p.bonus = {f[future_bonus_of_sum][i], f[future_bonus_of_bonus][i], 0, 0};
        p.costs = initial(i) + Form{f[expense_of_sum][i], f[expense_of_bonus][i],
                                    e.of_premium * f[premium_annuity][i], f[expense_of_policy][i]};
        p.income.of_premium = f[premium_annuity][i];
        write(first + i, p);
      }
    }
  });
}

void net_premium_forms(const Valuer& valuer, const Cells& cells, const Basis& basis,
                       const Method& method, const Writer write, const Execution& execution) {
  using Factors = EntryFactors::Factors;
  const View view = method.view;
  const EntryFactors entry(cells, basis, valuer, false, execution);
  std::optional<EntryFactors> first_year;
  if (method.preliminary_term) first_year.emplace(cells, basis, valuer, true, execution);

  for_blocks(cells.size(), cell_block, execution, [&](std::size_t begin, std::size_t end) {
    // The value of the premiums still to come in policy year 1.
    double in_first_year[cell_block];
    if (first_year) {
      Valuer::Cursor cursor(valuer, {view.at_entry, true, view.after_premium});
      cursor.for_cells(begin, end, [&](std::size_t cell, const Tile& f, std::size_t i) {
        in_first_year[cell - begin] = f[premium_annuity][i];
      });
    }
    Valuer::Cursor cursor(valuer, view);
    cursor.for_cells(begin, end, [&, write](std::size_t cell, const Tile& now, std::size_t i) {
      const Factors& all = entry[cell];
      const int duration = view.at_entry ? 0 : cells.duration[cell];
      const double to_come = now[premium_annuity][i];
      const bool modified =
          first_year && cells.premium_term[cell] > 1 && all.annuity > (*first_year)[cell].annuity;

      // The value of the net premiums that buy one benefit, and this year's premium.
      const auto price = [&](double Factors::* benefit, double allowance, double sign,
                             double& value, double& yearly) {
        if (modified) {
          const Factors& one = (*first_year)[cell];
          const double opening = sign * level_premium(one.*benefit, one.annuity);
          const double renewal =
              sign * level_premium(all.*benefit - one.*benefit, all.annuity - one.annuity);
          value = renewal * to_come + (opening - renewal) * in_first_year[cell - begin];
          yearly = duration == 0 ? opening : renewal;
        } else {
          yearly = sign * level_premium(all.*benefit + allowance, all.annuity);
          value = yearly * to_come;
        }
        if (duration >= cells.premium_term[cell]) yearly = 0;
      };
      Parts p = guaranteed_parts(now, i);
      price(&Factors::of_sum, method.zillmer, 1, p.income.of_sum, p.yearly.of_sum);
      if (cells.has_debts) price(&Factors::of_debt, 0, -1, p.income_of_debt, p.yearly_of_debt);
      write(cell, p);
    });
  });
}

}  // namespace

int output_count(const Method& method) {
  return !method.split ? 1 : method.net_premium ? net_premium + 1 : premiums + 1;
}

Form initial_expenses(const Expenses& e, const Cells& cells, std::size_t cell, const View& view) {
  const bool starting = view.at_entry || (cells.duration[cell] == 0 && cells.fraction[cell] == 0);
  if (!starting || view.after_premium) return {};
  return e.at_entry(cells.premium_term[cell] > 0);
}

const Coarser* coarser_cells(const Cells& cells, const Basis& basis, const Method& method) {
  const bool ultimate = all_ultimate(cells, basis.tables);
  if (method.view.at_entry) {
    return improves(basis.tables) || basis.lapses.improve() ? nullptr : cells.contracts();
  }
  // Net premiums and lapse rates depend on the past.
  return ultimate && !method.net_premium && basis.lapses.rate.empty() ? cells.by_attained_age()
                                                                      : nullptr;
}

void find_forms(const Cells& cells, const Basis& basis, const Bonus& bonus, const Method& method,
                const Execution& execution, Form* forms, double* of_debt) {
  require(within(method.zillmer, 0, 1), "a Zillmer allowance is not between 0 and 1");
  static const Bonus none;
  const Valuer valuer(cells, basis, method.net_premium ? none : bonus,
                      {.net = method.net_premium, .recursion = method.recursion}, execution);
  const Writer writer{forms, of_debt, output_count(method)};
  if (method.net_premium) return net_premium_forms(valuer, cells, basis, method, writer, execution);
  bonus_reserve_forms(valuer, cells, method, writer, execution);
}

void apply_forms(const Stream& job, const Execution& execution) {
  const auto kernel = WP_DISPATCH(stream);
  for_blocks(job.places.policies, policy_block, execution, [&](std::size_t begin, std::size_t end) {
    require(kernel(job, begin, end), not_finite);
  });
}

void value(const Cells& cells, const Amounts& amounts, const Basis& basis, const Bonus& bonus,
           const Method& method, const Execution& execution, double* results) {
  const Coarser* const coarser =
      method.view.at_entry ? nullptr : coarser_cells(cells, basis, method);
  const Cells& valued = coarser ? coarser->cells : cells;
  Buffer<Form> forms(valued.size() * output_count(method));
  Buffer<double> of_debt(amounts.debt ? forms.size() : 0);
  find_forms(valued, basis, bonus, method, execution, forms.data(),
             amounts.debt ? of_debt.data() : nullptr);
  Amounts used = amounts;
  if (method.net_premium) used.premium = nullptr;
  apply_forms({coarser ? coarser->places() : cells.places(), used, output_count(method),
               forms.data(), of_debt.data(), results},
              execution);
}

}  // namespace wp
