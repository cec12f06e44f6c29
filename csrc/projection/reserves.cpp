#include "projection/reserves.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "kernels/rows.hpp"
#include "runtime/require.hpp"

namespace wp {
namespace {

using Values = std::array<double, Reserves::value_count>;

// What 1 of that item adds to each Value.
Values values_of(const Item& item) {
  const int level = item.level;
  const bool for_claims = level < vested_level, on_bonus = level % 2;
  const double added = level < declared_level;
  return {level != level_count             ? 0.0
          : item.output == premiums_output ? -1
                                           : 1,
          added * !on_bonus, added * on_bonus, double(for_claims && !on_bonus)};
}

// Adds up amounts that are due in whole years, for the policies that are `staying`.
class Pricer {
 public:
  explicit Pricer(const Reserves::Position& now) : now_(now), priced_(now.scenarios) {}

  void add(double amount, int time) {
    if (amount != 0) amounts_[count_] = amount, prices_[count_++] = now_.repricing.row(time);
  }
  // Writes the total to `out`; or, with a row of `staying`, adds to it. Then starts again.
  void finish(const double* staying, double* out) {
    const int width = int(now_.repricing.width);
    double* const total = staying ? priced_.data() : out;
    WP_DISPATCH(weigh_rows)(amounts_, prices_, std::exchange(count_, 0), width, total);
    std::fill(total + width, total + now_.scenarios, *total);
    if (staying) WP_DISPATCH(add_product)(staying, total, now_.scenarios, out);
  }

 private:
  const Reserves::Position& now_;
  Buffer<double> priced_;
  double amounts_[row_length + 1];
  const double* prices_[row_length + 1];
  int count_ = 0;
};

}  // namespace

Reserves::Reserves(const Ledger& ledger, std::span<const double> lapse_rates,
                   std::vector<double> discount)
    : years(ledger.years),
      classes(ledger.classes),
      steps_(classes),
      discount_(std::move(discount)) {
  require(lapse_rates.size() == years * classes && discount_.size() >= std::size_t(years),
          "the lapse rates or the discount factors are those of another run-off");
  for (int j = 0; j < years; ++j) {
    for (const Ledger::Entry& e : ledger.of(j)) {
      std::vector<Step>& own = steps_[e.lapse_class];
      while (std::ssize(own) <= j)
        own.push_back(
            {{}, {}, 1 - std::max(lapse_rates[own.size() * classes + e.lapse_class], 0.0)});
      Step& step = own[j];
      const double amount = items[e.item].leaves ? e.amount * (1 - step.staying) : e.amount;
      const Values values = values_of(items[e.item]);
      for (int time = 0; time < 3; ++time) {
        const double near = amount * std::max(1 - std::abs(e.month / 12.0 - time), 0.0);
        for (int k = 0; k < value_count; ++k) {
          step.whole[time][k] += near * values[k];
          if (e.month >= 12) step.left[time][k] += near * values[k];
        }
      }
      // A floating bonus is declared for the whole step, and so for its instalments that are past.
      if (e.month < 12) step.left[1][of_floating] += amount * values[of_floating];
    }
  }
}

// Calls visit(the steps that remain, the row of those who are staying) for each LapseClass. If
// every scenario has had the same lapses, it does so once for them all, with no row.
template <class Visit>
void Reserves::for_groups(const Position& now, Visit visit) const {
  const bool alike = now.staying.width == 1;
  std::vector<std::array<Values, 3>> total;
  for (std::size_t own = 0; own < classes; ++own) {
    const int count = std::max(int(steps_[own].size()) - now.year, 0);
    total.resize(std::max<std::size_t>(total.size(), count));
    double share = (alike ? *now.staying.row(own) : 1) / discount_[now.year];
    for (int j = 0; j < count; ++j) {
      const Step& step = steps_[own][now.year + j];
      const ByTime& amounts = j == 0 ? step.left : step.whole;
      for (int time = 0; time < 3; ++time) {
        for (int k = 0; k < value_count; ++k) total[j][time][k] += share * amounts[time][k];
      }
      share *= step.staying;
    }
    if (!alike && count > 0) visit(total, now.staying.row(own)), total.clear();
  }
  if (alike) visit(total, nullptr);
}

void Reserves::value(const Position& now, int skipped, double* out) const {
  if (now.staying.width > 1) std::fill_n(out, value_count * now.scenarios, 0.0);
  Pricer pricer(now);
  for_groups(now, [&](const auto& steps, const double* staying) {
    const int count = int(steps.size());
    for (int k = 0; k < value_count; ++k) {
      for (int time = 0; time <= count; ++time) {
        double due = 0;
        for (int j = std::max(time - 1, skipped); j < std::min(time + 2, count); ++j)
          due += steps[j][time + 1 - j][k];
        pricer.add(due, time);
      }
      pricer.finish(staying, out + k * now.scenarios);
    }
  });
}

void Reserves::value_steps(const Position& now, double* out) const {
  const std::size_t count = years - now.year;
  std::fill_n(out, 2 * count * now.scenarios, 0.0);
  Pricer pricer(now);
  for_groups(now, [&](const auto& steps, const double* staying) {
    for (int j = 0; j < std::ssize(steps); ++j) {
      for (int k = 0; k < 2; ++k) {
        for (int time = std::max(j - 1, 0); time <= j + 1; ++time)
          pricer.add(steps[j][time + 1 - j][of_sums + k], time);
        pricer.finish(staying, out + (k * count + j) * now.scenarios);
      }
    }
  });
}

}  // namespace wp
