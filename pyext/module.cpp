// withprofits._core. Each topic registers itself from its own file.
#include <cstdlib>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "bindings.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/quota.hpp"

namespace wp::python {

Execution execution(int threads) {
  require(threads >= 0 && threads <= 1024, "threads must be between 0 and 1,024");
  return {threads, [] {
            PyGILState_STATE state;
            Unlocked::unless_exiting([&] { state = PyGILState_Ensure(); });
            std::optional<py::error_already_set> signal;
            if (PyErr_CheckSignals() != 0) signal.emplace();
            PyGILState_Release(state);
            if (signal) throw *signal;
          }};
}

namespace {

void translate(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const std::invalid_argument& error) {
    py::set_error(py::module_::import("withprofits._errors").attr("InputError"), error.what());
  }
}

std::vector<const char*> supported_simd() {
  std::vector<const char*> names;
  for (Isa isa : {Isa::scalar, Isa::baseline, Isa::avx2, Isa::avx512}) {
    if (isa_supported(isa)) names.push_back(isa_name(isa));
  }
  return names;
}

// For a process of our own. Each batch of policies then reuses the pages of the last, which the
// system would otherwise take back and clear.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 512 << 20);
#endif
}

void release_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace
}  // namespace wp::python

PYBIND11_MODULE(_core, module) {
  using namespace wp::python;
  if (const char* name = std::getenv("WITHPROFITS_SIMD"); name && *name) wp::use_isa(name);
  py::register_local_exception_translator(translate);

  module.attr("compiler") = __VERSION__;
  module.def("active_simd", [] { return wp::isa_name(wp::active_isa()); });
  module.def("supported_simd", supported_simd);
  module.def("use_simd", [](const std::string& name) { wp::use_isa(name.c_str()); });
  module.def("available_threads", wp::available_threads);
  module.def("cpu_quota", wp::cpu_quota);
  module.def("keep_freed_memory", keep_freed_memory);
  module.def("release_freed_memory", release_freed_memory);

  bind_columns(module);
  bind_text(module);
  bind_book(module);
  bind_basis(module);
  bind_valuation(module);
  bind_factors(module);
  bind_asset_shares(module);
  bind_groups(module);
  bind_projection(module);
  bind_rows(module);
  bind_units(module);
  bind_capi(module);
}
