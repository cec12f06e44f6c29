// Chooses among the builds of a kernel. Safe to include from kernels: no library templates.
#pragma once

namespace wp {

// `scalar` is never chosen by itself; it is the yardstick for the gain from SIMD.
enum class Isa { scalar, baseline, avx2, avx512 };

// Arrays that kernels read by whole vectors are padded by this many elements.
inline constexpr int max_lanes = 8;

const char* isa_name(Isa isa);
bool isa_supported(Isa isa);
Isa active_isa();
// For the kernels that memory bounds. They lost much with AVX-512 on a Skylake, so on Intel's older
// CPUs they stop at AVX2 unless more is asked for by name.
Isa narrow_isa();
// Sets both. Throws std::invalid_argument for an unknown name, or a set that this CPU lacks.
void use_isa(const char* name);

template <class Kernel>
Kernel pick(Isa isa, Kernel scalar, Kernel baseline, Kernel avx2, Kernel avx512) {
  const Kernel builds[] = {scalar, baseline, avx2, avx512};
  return builds[static_cast<int>(isa)];
}

}  // namespace wp

// Declares a kernel once for each instruction set. Use inside namespace wp.
#define WP_KERNEL(...) \
  namespace scalar {   \
  __VA_ARGS__;         \
  }                    \
  namespace baseline { \
  __VA_ARGS__;         \
  }                    \
  namespace avx2 {     \
  __VA_ARGS__;         \
  }                    \
  namespace avx512 {   \
  __VA_ARGS__;         \
  }                    \
  static_assert(true)

#ifdef WP_X86
#define WP_BUILDS(f) wp::scalar::f, wp::baseline::f, wp::avx2::f, wp::avx512::f
#else
#define WP_BUILDS(f) wp::scalar::f, wp::baseline::f, wp::baseline::f, wp::baseline::f
#endif

// The build of a kernel for the active instruction set; and of one that memory bounds.
#define WP_DISPATCH(f) wp::pick(wp::active_isa(), WP_BUILDS(f))
#define WP_DISPATCH_NARROW(f) wp::pick(wp::narrow_isa(), WP_BUILDS(f))
