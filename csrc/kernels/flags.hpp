// Turns flags into the arguments of a template, so that a loop can leave out what it does not need.
#pragma once

#include "kernels/vec.hpp"

namespace wp::WP_ISA {

template <bool... known, class Run>
WP_INLINE auto with_flags(Run run) {
  return run.template operator()<known...>();
}

template <bool... known, class Run, class... Flags>
WP_INLINE auto with_flags(Run run, bool flag, Flags... rest) {
  return flag ? with_flags<known..., true>(run, rest...)
              : with_flags<known..., false>(run, rest...);
}

}  // namespace wp::WP_ISA
