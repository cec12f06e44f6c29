#include "kernels/stream.hpp"

#include "kernels/transpose.hpp"

namespace wp::WP_ISA {
namespace {

// Which columns the loop must allow for. `usual` has bonus and premium, and no debt or count;
// so has `narrow_sums`.
enum class Columns { usual, narrow_sums, no_premium, no_bonus, any };

// Results that would not stay in a core's own cache go straight to memory.
constexpr std::size_t bypass_from = 1 << 18;

// As many forms as stay in a core's own cache beside the streams. More are asked for ahead.
constexpr std::size_t near_forms = 1 << 13;

// Policies to a cache line of amounts, and how far ahead those lines and the forms are asked for.
constexpr std::size_t line = 8, ahead = 32;

template <Columns columns, class Place>
class Streamer {
 public:
  WP_INLINE Streamer(const Stream& job, const Place* place, int outputs)
      : job_(job), place_(place), outputs_(outputs) {}

  // False if a result is not finite.
  WP_INLINE bool run(std::size_t first, std::size_t end) {
    const bool aligned = reinterpret_cast<std::uintptr_t>(job_.results + first) % 64 == 0 &&
                         (outputs_ == 1 || job_.places.policies % line == 0);
    const bool far_forms = job_.places.cells * outputs_ > near_forms;
    if (aligned && job_.places.policies >= bypass_from) {
      first = far_forms ? by_lines<true, true>(first, end) : by_lines<true, false>(first, end);
      finish_bypass();
    } else {
      first = far_forms ? by_lines<false, true>(first, end) : by_lines<false, false>(first, end);
    }
    for (; first < end; first += lanes) apply<false>(first, min<std::size_t>(lanes, end - first));
    return sum(fault_) == 0;
  }

 private:
  static constexpr bool any = columns == Columns::any;
  static constexpr bool has_bonus = columns != Columns::no_bonus;
  static constexpr bool has_premium = columns != Columns::no_premium;

  template <bool bypass, bool far_forms>
  WP_INLINE std::size_t by_lines(std::size_t first, std::size_t end) {
    if (job_.places.policies < ahead) return first;
    for (end = min(end, job_.places.policies - ahead); first + line <= end; first += line) {
      prefetch(first + ahead, far_forms);
      for (std::size_t i = 0; i < line; i += lanes) apply<bypass>(first + i, lanes);
    }
    return first;
  }

  WP_INLINE void prefetch(std::size_t first, bool far_forms) const {
    const Amounts& a = job_.amounts;
    if (columns == Columns::narrow_sums)
      __builtin_prefetch(a.narrow_sums + first);
    else if (!any || a.sum_assured)
      __builtin_prefetch(a.sum_assured + first);
    if (any ? a.bonus != nullptr : has_bonus) __builtin_prefetch(a.bonus + first);
    if (any ? a.premium != nullptr : has_premium) __builtin_prefetch(a.premium + first);
    for (std::size_t i = 0; far_forms && i < line; ++i) {
      __builtin_prefetch(job_.forms + std::size_t(place_[first + i]) * outputs_);
    }
  }

  template <bool bypass>
  WP_INLINE void apply(std::size_t first, int count) {
    const Amounts& a = job_.amounts;
    const auto column = [&](const double* values) {
      return !any || values ? load(values + first, count) : Vec{};
    };
    const Vec sum_assured = columns == Columns::narrow_sums && count == lanes
                                ? load(a.narrow_sums + first)
                                : column(a.sum_assured);
    const Vec bonus = has_bonus ? column(a.bonus) : Vec{};
    const Vec premium = has_premium ? column(a.premium) : Vec{};
    const auto at = [&](int i) {
      return static_cast<std::size_t>(place_[first + (i < count ? i : 0)]) * outputs_;
    };
    for (int k = 0; k < outputs_; ++k) {
      const Four f = load_rows([&](int i) { return &job_.forms[at(i) + k].of_sum; });
      Vec result = f.d + sum_assured * f.a;
      if (has_bonus) result += bonus * f.b;
      if (has_premium) result += premium * f.c;
      if (any && a.debt) {
        result += column(a.debt) * by_lane([&](int i) { return job_.of_debt[at(i) + k]; });
      }
      if (any && a.count) result *= column(a.count);
      double* const out = job_.results + k * job_.places.policies + first;
      bypass ? store_bypassing(out, result) : store(out, result, count);
      fault_ += result * 0;
    }
  }

  const Stream job_;  // a copy, so that stores cannot be taken to alias it
  const Place* const place_;
  const int outputs_;
  Vec fault_{};  // NaN in the lanes that have had a result that is not finite
};

template <class Place>
bool stream_by(const Stream& job, const Place* place, std::size_t begin, std::size_t end) {
  const Amounts& a = job.amounts;
  if (job.outputs > 1 || !a.sum_assured || (!a.bonus && !a.premium) || a.debt || a.count) {
    return Streamer<Columns::any, Place>(job, place, job.outputs).run(begin, end);
  }
  if (!a.bonus) return Streamer<Columns::no_bonus, Place>(job, place, 1).run(begin, end);
  if (a.premium && a.narrow_sums)
    return Streamer<Columns::narrow_sums, Place>(job, place, 1).run(begin, end);
  return a.premium ? Streamer<Columns::usual, Place>(job, place, 1).run(begin, end)
                   : Streamer<Columns::no_premium, Place>(job, place, 1).run(begin, end);
}

}  // namespace

bool stream(const Stream& job, std::size_t begin, std::size_t end) {
  return job.places.narrow ? stream_by(job, job.places.narrow, begin, end)
                           : stream_by(job, job.places.wide, begin, end);
}

}  // namespace wp::WP_ISA
