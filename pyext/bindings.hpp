// What the registration files share.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <memory>
#include <optional>
#include <thread>
#include <vector>

#include "arrays.hpp"
#include "book/cohorts.hpp"
#include "kernels/holdings.hpp"
#include "runtime/lazy.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"

namespace wp::python {

// A book's cells, with the durations that they read.
struct Terms {
  // Its cohorts by date, made on first use.
  std::shared_ptr<const Cohorts> cohorts() const;

  std::shared_ptr<const Cells> cells;
  Array<double> duration;
  Lazy<std::shared_ptr<const Cohorts>> by_date{};
};

// A book's terms, and its policies' money. Whatever reads these must keep the book alive.
struct Book {
  const Cells& cells() const { return *terms->cells; }

  std::shared_ptr<Terms> terms;
  std::vector<std::optional<Array<double>>> columns;
  Amounts amounts;
};

// For that many slots, with no net premiums.
Figures figures_in(Array<double>& records, Array<double>& reserves, std::size_t count);

// An argument that may not be None.
inline py::arg given(const char* name) { return py::arg(name).none(false); }

// Lets go of the GIL while it lives.
class Unlocked {
 public:
  Unlocked() : thread_(PyEval_SaveThread()) {}
  Unlocked(const Unlocked&) = delete;
  ~Unlocked() {
    unless_exiting([this] { PyEval_RestoreThread(thread_); });
  }

  // Python ends a daemon thread that asks for the GIL after the interpreter has begun to exit, by
  // unwinding it. Our frames cannot be unwound without the GIL, so the thread waits for the end.
  template <class Take>
  static void unless_exiting(Take take) {
    try {
      take();
    } catch (...) {
      for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  }

 private:
  PyThreadState* thread_;
};

// Does the work with the GIL released.
template <class Work>
auto unlocked(Work work) {
  const Unlocked released;
  return work();
}

// Runs on `threads` threads, 0 for all, and stops on Ctrl-C. For use with the GIL released.
Execution execution(int threads);

void bind_columns(py::module_& module);
void bind_text(py::module_& module);
void bind_book(py::module_& module);
void bind_basis(py::module_& module);
void bind_valuation(py::module_& module);
void bind_factors(py::module_& module);
void bind_asset_shares(py::module_& module);
void bind_groups(py::module_& module);
void bind_projection(py::module_& module);
void bind_rows(py::module_& module);
void bind_units(py::module_& module);
void bind_capi(py::module_& module);

}  // namespace wp::python
