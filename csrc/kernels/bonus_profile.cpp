#include "kernels/bonus_profile.hpp"

#include "kernels/reserve_walk.hpp"

namespace wp::WP_ISA {

void bonus_profiles(const Run& run, const Lapsing& lapsing, bool vests_at_end,
                    const std::size_t* start, double* values) {
  // Places are counted from 1 here; what falls before the first declaration goes to place 0.
  const int during = !vests_at_end && run.fraction == 0, closing = vests_at_end || during;
  for (int first = 0; first < run.count; first += lanes) {
    const int count = min(lanes, run.count - first);
    if (start[first + count] == start[first]) continue;
    const Lanes c = load_lanes(run, first);
    Vec profile[profile_length + 1];
    for (int k = largest(c.years) + max_lanes; k >= 0; --k) profile[k] = Vec{};
    walk(run, lapsing, c, first, [&](int j, const Movement& m) {
      const Year& year = run.years[j];
      profile[j + during] +=
          year.death * where(c.on_death, m.dying) + worth(year.upkeep, m.alive, m.dying);
      profile[j + closing] += year.end * (m.maturing + m.surrendered_bonus);
    });
    for (int i = 0; i < count; ++i) {
      double* const out = values + start[first + i];
      const int length = static_cast<int>(start[first + i + 1] - start[first + i]);
      for (int k = 0; k < length; ++k) out[k] = profile[k + 1][i];
    }
  }
}

void add_profiles(const Holdings& holdings, double* weights) {
  const Holdings h = holdings;  // a copy, so that stores cannot be taken to alias it
  for (std::size_t p = 0; p < h.count; ++p) {
    __builtin_prefetch(h.money + min(p + pairs_ahead, h.count));
    const std::size_t* const start = h.start + (h.profile_of ? h.profile_of[h.cell[p]] : h.cell[p]);
    const double* const profile = h.values + start[0];
    const std::size_t length = start[1] - start[0];
    const double held = h.money[p].sum_assured + h.ratio * h.money[p].bonus;
    double* const own = weights + h.group[p] * weights_stride;
    for (std::size_t k = 0; k < length; k += max_lanes) {
      for (std::size_t i = k; i < k + max_lanes; i += lanes) {
        store(own + i, load(own + i) + held * load(profile + i));
      }
    }
  }
}

}  // namespace wp::WP_ISA
