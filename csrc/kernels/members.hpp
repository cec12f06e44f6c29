// The contracts of a vector of policies, read a policy year at a time.
#pragma once

#include "kernels/asset_share.hpp"
#include "kernels/net_reserves.hpp"

namespace wp::WP_ISA {

// A unit of sum assured, of bonus and of premium.
struct Units {
  Vec of[multiple_count];
};

class Members {
 public:
  // One contract's rows by policy year. Those that it has no use for are zeros.
  struct Rows {
    const double *rate[2], *death[amount_count], *survival[of_policy + 1];
    const double *advance[multiple_count], *arrears[multiple_count];
    const double *reserve[multiple_count], *annuity, *bonus_cost;
    const double* paid_up_refunds;  // their value, for each 1 that was paid
  };

  explicit Members(const Roll& job) : job_(job) {}

  // Lanes past `count` repeat the last member.
  void take(const Member* members, int count);

  template <class Pick>
  WP_INLINE Vec in_year(Ints t, Pick pick) const {
    if (one_contract_) {
      const double* const row = pick(lane_[0]->rows);
      return any(to_vec(t) != double(t[0])) ? gather(row, t) : splat(row[t[0]]);
    }
    return by_lane([&](int i) WP_LAMBDA { return pick(lane_[i]->rows)[t[i]]; });
  }

  template <std::size_t n>
  WP_INLINE Units in_year(Ints t, const double* (Rows::*rows)[n]) const {
    const auto of = [&](int unit) WP_LAMBDA {
      return in_year(t, [&](const Rows& own) WP_LAMBDA { return (own.*rows)[unit]; });
    };
    return {{of(of_sum), of(of_bonus), refunds ? of(of_premium) : Vec{}}};
  }

  // Whether any lane has these.
  bool two_lives, refunds, debts, incomes, survival_benefits;
  int most_frequent;  // of the premiums and the incomes

  Vec duration, end, income_from, guarantee_end, lapses_end;
  Vec premium_term, frequency, income_frequency;
  Vec instalment, income_instalment;  // the share of a year's that each is
  Mask single_premium, with_profits, surrenders, second_vests;
  Vec cover[3], income[3], in_force[3];  // the weights of each Alive, less 1
  Units net_premium;                     // on the surrender basis

 private:
  struct Tabulated {
    Cell cell{-1, 0};
    Rows rows;
    Benefits benefits;
    NetReserves surrender, cost;
    ByYear paid_up_refunds;
    ByYear improved[2];
  };

  void tabulate(Cell cell, Tabulated& out);

  const Roll& job_;
  const Tabulated* lane_[lanes];
  Tabulated store_[lanes + 1];
  int latest_ = 0;
  bool one_contract_;
  Survival survival_;
  Benefits paid_up_;
};

}  // namespace wp::WP_ISA
