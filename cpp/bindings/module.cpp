#include "module.hpp"

#include "convert.hpp"
#include "plain.hpp"
#include "thalweg/core/option_checks.hpp"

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
}
