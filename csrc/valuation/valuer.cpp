#include "valuation/valuer.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "kernels/commutation.hpp"
#include "valuation/net_valuer.hpp"

namespace wp {
namespace {

// Differences of columns lose digits when later years outweigh earlier ones, and underflow when
// they count for next to nothing.
bool well_conditioned(double v) { return v >= 0.5 && v <= 1.02; }

// Finds the level and slope of the later years' weights from years 1 and 2.
void fit_later_years(const Year* years, Commuted& basis) {
  const double v = basis.v, growth = basis.bonus_growth;
  const double rise = growth == 1 ? 1 : growth * (growth - 1);  // h(2) - h(1)

  using Weights = std::array<double, sizeof(Year) / sizeof(double)>;
  Weights first = std::bit_cast<Weights>(years[1]);
  for (double& weight : first) weight *= 1 / v;
  basis.level = std::bit_cast<Year>(first);
  basis.level.fee.alive /= basis.fee_growth;
  basis.level.fee.dying /= basis.fee_growth;
  basis.level.death_fee /= basis.claim_growth;
  basis.level.maturity_fee /= basis.claim_growth;
  if (!basis.has_slope) return;

  const auto fit = [&](double& level, double& slope, double second) {
    slope = (second / (v * v) - level) / rise;
    level -= slope * growth;  // h(1) is 1 or the growth, so always the growth
  };
  for (BonusWeights Year::* part : {&Year::on_sum, &Year::on_bonus}) {
    BonusWeights &level = basis.level.*part, &slope = basis.slope.*part;
    const BonusWeights& second = years[2].*part;
    fit(level.death, slope.death, second.death);
    fit(level.maturity, slope.maturity, second.maturity);
    fit(level.upkeep.alive, slope.upkeep.alive, second.upkeep.alive);
    fit(level.upkeep.dying, slope.upkeep.dying, second.upkeep.dying);
  }
}

}  // namespace

Buffer<double> commutation_columns(const double* rates, std::size_t lives, int years, double v) {
  Buffer<double> columns(lives * row_length * column_count);
  WP_DISPATCH(commute)(rates, static_cast<int>(lives), years, v, columns.data());
  return columns;
}

Valuer::Valuer(const Cells& cells, const Basis& basis, const Bonus& bonus,
               const ValuerOptions& options, const Execution& execution)
    : cells_(cells),
      basis_(basis),
      bonus_(bonus),
      expenses_(options.net ? Expenses{} : basis.expenses),
      lapses_(!options.net && !basis.lapses.rate.empty()),
      lives_(cells, basis.tables, options.by_cohort || (lapses_ && basis.lapses.improve())) {
  if (lapses_ && basis.lapses.surrender) {
    surrender_ = std::make_unique<NetValuer>(cells, *basis.lapses.surrender, basis.lapses.zillmer,
                                             lives_.by_cohort, execution);
  }
  if (!options.recursion && !lapses_ && basis.curve.flat && bonus.level() && !lives_.by_cohort) {
    prepare_commutation();
  }
}

Valuer::~Valuer() = default;

void Valuer::prepare_commutation() {
  const double on_sum = bonus_.on_sum[0], on_bonus = bonus_.on_bonus[0];
  Commuted c{};
  c.v = basis_.curve.years[0].by_month[12];
  c.has_slope = on_sum != 0 || on_bonus != 0;
  c.has_fee = expenses_.per_policy != 0;
  c.has_claim_fee = expenses_.per_claim != 0;
  c.bonus_growth = 1 + on_bonus;
  c.fee_growth = 1 + expenses_.inflation;
  c.claim_growth = 1 + expenses_.claim_inflation;

  const double growths[] = {1, c.bonus_growth, c.has_fee ? c.fee_growth : 1,
                            c.has_claim_fee ? c.claim_growth : 1};
  for (const double growth : growths) {
    if (!well_conditioned(c.v * growth)) return;
  }
  // Super-compound bonus is on_sum / on_bonus times a difference of two assurances.
  if (on_bonus != 0 && std::abs(on_sum) > 20 * std::abs(on_bonus)) return;

  // Each select life has columns of its own. The lives of an ultimate table share one set, so a
  // factor there depends only on the attained age, to the last bit.
  std::vector<double> rates;
  std::vector<std::pair<const Mortality*, std::int32_t>> shared;
  int years = 0;
  for (const Life& life : cells_.lives) {
    const Mortality& table = table_of(life, basis_.tables);
    const int first_age = table.ultimate ? table.first_age : life.age;
    const auto known = std::find_if(shared.begin(), shared.end(),
                                    [&](const auto& pair) { return pair.first == &table; });
    const auto start =
        known != shared.end() ? known->second : static_cast<std::int32_t>(rates.size());
    entry_.push_back(start + life.age - first_age);
    if (known != shared.end()) continue;
    if (table.ultimate) shared.emplace_back(&table, start);
    const double* const row = &table.rates[first_age * row_length];
    rates.insert(rates.end(), row, row + row_length);
    years = std::max(years, table.years[first_age]);
    // Almost certain death, year after year, would leave too few survivors to divide by.
    double survivors = 1;
    for (int t = 0; t + 1 < table.years[first_age]; ++t) survivors *= 1 - row[t];
    if (survivors < 1e-200) return;
  }
  c.entry = entry_.data();

  const double** const targets[] = {&c.plain, &c.bonus, &c.fee, &c.claim};
  for (int k = 0; k < 4; ++k) {
    const auto same = std::find(growths, growths + k, growths[k]) - growths;
    if (same == k) {
      columns_[k] =
          commutation_columns(rates.data(), rates.size() / row_length, years, c.v * growths[k]);
    }
    *targets[k] = columns_[same].data();
  }
  commuted_ = c;
}

Valuer::Cursor::Cursor(const Valuer& valuer, const View& view)
    : Cursor(valuer, view, valuer.basis_.curve, Part::whole) {}

Valuer::Cursor::Cursor(const Valuer& valuer, const View& view, const Curve& curve, Part part)
    : valuer_(valuer),
      view_(view),
      clock_({curve, valuer.expenses_, valuer.bonus_, valuer.basis_.continuous, view.after_premium,
              part}) {}

// The longest run of cells from `begin` that share their weights.
Run Valuer::Cursor::run_from(std::size_t begin, std::size_t end, bool every_year) {
  const Cells& cells = valuer_.cells_;
  const Lives& lives = valuer_.lives_;
  const auto same_clock = [&](std::size_t c) {
    return cells.frequency[c] == cells.frequency[begin] &&
           (view_.at_entry || cells.fraction[c] == cells.fraction[begin]);
  };
  // Cells are sorted by their clocks, so a run that ends alike is alike throughout.
  std::size_t last = end;
  if (!same_clock(end - 1)) {
    for (last = begin + 1; same_clock(last);) ++last;
  }

  Run run{};
  run.cells = cells.columns(begin, lives.by_cohort);
  run.count = static_cast<int>(last - begin);
  run.rates = lives.rates.data();
  run.life_years = lives.years.data();
  run.fraction = view_.at_entry ? 0 : cells.fraction[begin];
  run.floating_bonus = valuer_.bonus_.floating[0];
  run.at_entry = view_.at_entry;
  run.first_year_only = view_.first_year_only;
  run.has_debts = cells.has_debts;
  run.has_upkeep = valuer_.expenses_.of_benefit != 0;

  int years = 3;
  for (int i = 0; every_year && i < run.count; ++i) {
    years =
        std::max(years, lives.cover(run.cells, i) - (view_.at_entry ? 0 : run.cells.duration[i]));
  }
  run.years = clock_.years(run.fraction, cells.frequency[begin], years);
  return run;
}

Lapsing Valuer::Cursor::lapsing(std::size_t begin) const {
  if (!valuer_.lapses_) return {};
  const Lapses& lapses = valuer_.basis_.lapses;
  if (!valuer_.surrender_) return {lapses.rate.data(), nullptr, {}};
  return {lapses.rate.data(), lapses.paid.data(), valuer_.surrender_->from(begin)};
}

void Valuer::Cursor::factors(std::size_t begin, std::size_t end, Tile& tile) {
  for (std::size_t first = begin; first < end;) {
    const Run run = run_from(first, end, !valuer_.commutes());
    double* const out = &tile[0][0] + (first - begin);
    if (valuer_.commutes()) {
      Commuted basis = *valuer_.commuted_;
      fit_later_years(run.years, basis);
      WP_DISPATCH(factors_by_commutation)(run, basis, out);
    } else {
      WP_DISPATCH(factors_by_recursion)(run, lapsing(first), out);
    }
    first += run.count;
  }
}

}  // namespace wp
