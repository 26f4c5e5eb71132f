#include "module.hpp"

#include <cstdlib>
#include <exception>
#include <new>
#include <utility>

#include "convert.hpp"
#include "plain.hpp"
#include "thalweg/core/memory.hpp"
#include "thalweg/core/option_rules.hpp"

namespace thalweg::bindings {
namespace {

/// glibc hands freed memory back at once, so that each of a series of solves would fault its pages
/// in again, until it has seen one large block freed. This shows it one, as any large array would.
void keep_freed_pages() {
#ifdef __GLIBC__
  void* volatile block = std::malloc(std::size_t{4} << 20U);
  std::free(block);
#endif
}

void bind_memory(py::module_& module) {
  keep_freed_pages();
  module.def("require_memory", detail::require_memory);
  // An estimate may pass and the work still not fit, beside what the process already holds.
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(std::move(thrown));
    } catch (const std::bad_alloc&) {
      py::set_error(PyExc_MemoryError,
                    "The problem does not fit in the memory that is left. Free some, or use a "
                    "method that needs less.");
    }
  });
}

}  // namespace
}  // namespace thalweg::bindings

PYBIND11_MODULE(_core, module) {
  using namespace thalweg::bindings;
  module.doc() = "The compiled core of thalweg. Nothing here is public.";
  import_numpy();
  connect_lapack();
  py::register_local_exception<thalweg::detail::OptionError>(module, "OptionError",
                                                             PyExc_ValueError);
  module.def("use_result_types", use_result_types);
  bind_plain(module);
  bind_constrained(module);
  bind_equations(module);
  bind_io(module);
  bind_entropic(module);
  bind_linalg(module);
  bind_multiobjective(module);
  bind_quadratic(module);
  bind_scalar(module);
  bind_semidefinite(module);
  bind_smooth(module);
  bind_memory(module);
}
