// Fills the table of LAPACK routines from the OpenBLAS that SciPy carries.
#include "thalweg/linalg/lapack.hpp"

#include "module.hpp"

namespace thalweg::bindings {
namespace {

namespace py = pybind11;

const Lapack* load() {
  static Lapack table;
  static bool filled = false;
  const py::gil_scoped_acquire acquire;
  // Python may switch threads during this call, but not in the lines after it.
  const py::dict addresses = py::module_::import("thalweg._lapack").attr("addresses")();
  if (filled) return &table;
  const auto fill = [&](const char* name, auto& routine) {
    if (!addresses.contains(name)) return;
    using Routine = std::remove_reference_t<decltype(routine)>;
    routine = reinterpret_cast<Routine>(PyLong_AsVoidPtr(addresses[name].ptr()));
  };
  fill("dgemm", table.dgemm);
  fill("dpotrf", table.dpotrf);
  fill("dsytrf", table.dsytrf);
  fill("dsyevd", table.dsyevd);
  fill("get_threads", table.get_threads);
  fill("set_threads", table.set_threads);
  filled = true;
  return &table;
}

}  // namespace

void connect_lapack() { detail::lapack_state().load = load; }

}  // namespace thalweg::bindings
