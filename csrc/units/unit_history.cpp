#include "units/unit_history.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/require.hpp"

namespace wp {
namespace {

enum Source {
  opening,
  premiums,
  charges,
  investment_return,
  tax,
  mortality,
  shareholders = 8,
  guarantee_charge,
  benefits
};

// One policy's way through the history. Its steps end on its anniversaries, and on the valuation
// date's day in each year; so a roll from an opening value meets the same steps as one from entry.
class Roller {
 public:
  Roller(const UnitBook& book, const UnitRoll& job, const UnitPolicy& p)
      : book_(book), job_(job), p_(p), now_(int(p.duration + anniversary_tolerance)) {
    fraction_ = p.duration - now_ > anniversary_tolerance ? p.duration - now_ : 0;
  }

  void roll(std::size_t row, const UnitShares& out) {
    const std::size_t rows = book_.policies.size();
    const int first = job_.ahead ? now_ : now_ - job_.periods;
    const bool opens = job_.opening && (job_.ahead || first > 0 || (first == 0 && fraction_ > 0));
    list(opens ? first : -1);
    double face = opens ? wound_back() : 0, share = opens ? job_.opening[row] : 0;
    double sources[unit_sources] = {share};
    if (out.path) out.path[row] = share;
    for (const Step& step : steps_) {
      take(step, face, share, sources);
      const UnitStretch& s = step.stretch;
      const int period = s.t + (fraction_ == 0) - first;
      if (out.path && s.to == (fraction_ > 0 ? fraction_ : 1) && period >= 0)
        out.path[period * rows + row] = share;
      if (!out.trail || row > 0) continue;
      out.trail->insert(out.trail->end(), {s.t + s.to, share});
      out.trail->insert(out.trail->end(), sources, sources + unit_sources);
    }
    out.shares[row] = share, out.faces[row] = face;
    for (int k = 0; out.sources && k < unit_sources; ++k) out.sources[k * rows + row] = sources[k];
  }

 private:
  struct Step {
    UnitStretch stretch;
    UnitYear year;
    UnitExperience met;
    double rate, growth;  // of face value
  };

  // Those after the valuation date's day in that policy year.
  void list(int first) {
    UnitLives lives = book_.lives_of(p_);
    const auto add = [&](UnitStretch stretch) {
      if (stretch.to == stretch.from) return;
      const UnitExperience met = mean(stretch.t, stretch.from, stretch.to);
      const double q = lives.through(stretch, met.mortality);
      if (stretch.t < first || (stretch.t == first && stretch.to <= fraction_)) return;
      const UnitYear y = book_.year(p_, stretch, q, met.guarantee_charge);
      const double rate = std::max(std::expm1(met.bonus), y.least);
      steps_.push_back({stretch, y, met, rate, std::pow(1 + rate, y.length)});
    };
    for (int t = 0; t <= now_ && t < p_.term; ++t) {
      add({t, 0, fraction_});
      if (t < now_ || job_.ahead) add({t, fraction_, 1});
    }
  }

  // The face value before the steps, from today's.
  double wound_back() const {
    double face = p_.face;
    for (auto step = steps_.rbegin(); !job_.ahead && step != steps_.rend(); ++step) {
      const UnitYear& y = step->year;
      if (face > 0) face = (face + y.withdrawal) / (1 - y.withdrawal_rate);
      face = std::max(face - credited(y, 0.0, 1.0, step->rate), 0.0) / step->growth;
    }
    return face;
  }

  // The experience over part of a policy year.
  UnitExperience mean(int t, double from, double to) const {
    double start = job_.today + (t - now_) + (from - fraction_), length = to - from;
    if (!job_.split_years) {
      const bool is_ahead = t == now_ && from >= fraction_ && job_.ahead;
      start = job_.today + std::min(t - now_, -1) + is_ahead + 0.5, length = 0;
    }
    const double year = std::floor(start + 1e-12);
    const double later =
        length > 0 ? std::clamp((start + length - year - 1) / length, 0.0, 1.0) : 0;
    const auto in = [&](double k) {
      return job_.years[std::size_t(std::clamp(k, 0.0, job_.years.size() - 1.0))];
    };
    UnitExperience met = in(year);
    const UnitExperience next = in(year + 1);
    for (const auto item : {&UnitExperience::gross, &UnitExperience::net, &UnitExperience::bonus,
                            &UnitExperience::mortality, &UnitExperience::transfer,
                            &UnitExperience::guarantee_charge, &UnitExperience::floating})
      met.*item += later * (next.*item - met.*item);
    return met;
  }

  void take(const Step& step, double& face, double& share, double* sources) const {
    const UnitYear& y = step.year;
    const UnitStretch& s = step.stretch;
    const auto [first, end] = instalments_in(p_, s);
    double gross = 0, net = 0;  // the growth of the instalments
    for (int k = first; k < end; ++k) {
      const double from = std::clamp(k / p_.frequency, s.from, s.to);
      const UnitExperience met = mean(s.t, from, s.to);
      const double growth = std::exp(met.net * (s.to - from));
      net += growth / (end - first);
      gross +=
          (met.gross == met.net ? growth : std::exp(met.gross * (s.to - from))) / (end - first);
    }
    const double growth = std::exp(step.met.net * y.length);
    const double before_tax =
        accumulated(share, std::exp(step.met.gross * y.length), y.bought * gross);
    const double fund = accumulated(share, growth, y.bought * net);

    const double least = credited(y, face, y.least_growth, y.least);
    face = credited(y, face, step.growth, step.rate);
    const double transfer = step.met.transfer * (face - least);
    const double left = after_charges(y, share, growth, net, transfer);
    const double yearly = fund - transfer - left, taken = withdrawn(y, face);
    const double cover =
        mortality_charge(y, left, death_benefit(y, face * (1 + step.met.floating)));

    sources[premiums] += y.premium;
    sources[charges] -= y.premium - y.bought + (1 - y.for_guarantees) * yearly;
    sources[investment_return] += before_tax - share - y.bought;
    sources[tax] -= before_tax - fund;
    sources[mortality] -= cover, sources[shareholders] -= transfer;
    sources[guarantee_charge] -= y.for_guarantees * yearly, sources[benefits] -= taken;
    share = left - cover - taken, face -= taken;
  }

  const UnitBook& book_;
  const UnitRoll& job_;
  const UnitPolicy& p_;
  int now_;
  double fraction_;
  std::vector<Step> steps_;
};

}  // namespace

void roll_units(const UnitBook& book, const UnitRoll& job, const UnitShares& out,
                const Execution& execution) {
  require(!job.years.empty() && job.periods >= 0 && job.periods <= max_years &&
              within(job.today, -1e3, 1e3) && !(job.ahead && (out.path || !job.opening)),
          "a history of unit policies is out of range");
  const std::size_t rows = book.policies.size();
  if (out.path) std::fill_n(out.path, (job.periods + 1) * rows, 0.0);
  for_blocks(rows, 1024, execution, [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row)
      Roller(book, job, book.policies[row]).roll(row, out);
  });
  require(all_within({out.shares, rows}, -1e308, 1e308), not_finite);
}

}  // namespace wp
