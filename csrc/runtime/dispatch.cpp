#include "runtime/dispatch.hpp"

#include <atomic>
#include <stdexcept>
#include <string>

namespace wp {
namespace {

std::atomic<Isa>& active() {
  static std::atomic<Isa> isa = isa_supported(Isa::avx512) ? Isa::avx512
                                : isa_supported(Isa::avx2) ? Isa::avx2
                                                           : Isa::baseline;
  return isa;
}

std::atomic<bool> named = false;  // whether the active set was asked for

}  // namespace

const char* isa_name(Isa isa) {
  constexpr const char* names[] = {"scalar", "baseline", "avx2", "avx512"};
  return names[static_cast<int>(isa)];
}

bool isa_supported(Isa isa) {
  if (isa == Isa::scalar || isa == Isa::baseline) return true;
#ifdef WP_X86
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return false;
#ifdef WP_EMULATE_AVX512
  return true;
#else
  return isa == Isa::avx2 ||
         (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
          __builtin_cpu_supports("avx512vl"));
#endif
#else
  return false;
#endif
}

Isa active_isa() { return active().load(std::memory_order_relaxed); }

Isa narrow_isa() {
#ifdef WP_X86
  // Intel's CPUs have both extensions from Sapphire Rapids on.
  const bool gains = __builtin_cpu_is("amd") || (__builtin_cpu_supports("avx512vbmi2") &&
                                                 __builtin_cpu_supports("avx512bf16"));
  if (active_isa() == Isa::avx512 && !named && !gains) return Isa::avx2;
#endif
  return active_isa();
}

void use_isa(const char* name) {
  std::string choices;
  for (Isa isa : {Isa::scalar, Isa::baseline, Isa::avx2, Isa::avx512}) {
    if (!isa_supported(isa)) continue;
    if (std::string(name) == isa_name(isa)) {
      named = true;
      return active().store(isa);
    }
    choices += (choices.empty() ? "" : ", ") + std::string(isa_name(isa));
  }
  throw std::invalid_argument("WITHPROFITS_SIMD is '" + std::string(name) +
                              "', but this machine runs only: " + choices + ".");
}

}  // namespace wp
