// Fills the table of LAPACK routines from the OpenBLAS that SciPy carries.
#include "thalweg/linalg/kernels/lapack.hpp"

#include "module.hpp"

namespace thalweg::bindings {
namespace {

namespace py = pybind11;

Lapack read_table() {
  const py::object address = py::module_::import("thalweg._lapack").attr("address");
  Lapack table;
  const auto fill = [&](const char* name, auto& routine) {
    using Routine = std::remove_reference_t<decltype(routine)>;
    routine = reinterpret_cast<Routine>(PyLong_AsVoidPtr(address(name).ptr()));
  };
  fill("dgemm", table.dgemm);
  fill("dpotrf", table.dpotrf);
  fill("dsytrf", table.dsytrf);
  fill("dsyevd", table.dsyevd);
  fill("get_threads", table.get_threads);
  fill("set_threads", table.set_threads);
  return table;
}

int raise_interrupt(void* /*unused*/) {
  PyErr_SetNone(PyExc_KeyboardInterrupt);
  return -1;
}

/// A kernel has no result to return, so Ctrl-C is put off until the solve next looks for it.
const Lapack* load() {
  const py::gil_scoped_acquire acquire;
  for (bool interrupted = false;; interrupted = true) {
    try {
      const Lapack table = read_table();
      static const Lapack first = table;  // Python may have let another thread in meanwhile
      if (interrupted) Py_AddPendingCall(raise_interrupt, nullptr);
      return &first;
    } catch (const py::error_already_set& error) {
      if (!error.matches(PyExc_KeyboardInterrupt)) throw;
    }
  }
}

}  // namespace

void connect_lapack() { detail::lapack_state().load = load; }

}  // namespace thalweg::bindings
