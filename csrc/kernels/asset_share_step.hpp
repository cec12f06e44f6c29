// The asset-share step. Every engine that rolls a fund forward does it with these two lines:
//
//   fund  = opening * growth + cash flow
//   share = (fund - claims) / survivors
//
// Each works on one figure or on a vector of them.
#pragma once

namespace wp {

// `cash_flow` is what came in, less what went out, with its own interest.
template <class Money, class Growth, class Flow>
[[gnu::always_inline]] inline auto accumulated(Money opening, Growth growth, Flow cash_flow) {
  return opening * growth + cash_flow;
}

// What some leave behind or take with them, shared among those who stay.
template <class Chance, class Claims = Chance>
struct Decrement {
  // Of those who were there, `staying` remain, and the others are paid `claims` in all.
  [[gnu::always_inline]] static Decrement of(Chance staying, Claims claims) {
    const Chance per_survivor = 1 / staying;
    return {per_survivor, claims * per_survivor};
  }

  template <class Money>
  [[gnu::always_inline]] Money share_of(Money fund) const {
    return fund * per_survivor - strain;
  }

  Chance per_survivor;
  Claims strain;
};

}  // namespace wp
