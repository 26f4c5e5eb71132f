// entropic_proximal.
#include "module.hpp"
#include "objective.hpp"
#include "options.hpp"
#include "registry.hpp"
#include "thalweg/semidefinite/entropic/entropic_proximal.hpp"

namespace thalweg::bindings {
namespace {

py::dict run_entropic_proximal(const py::tuple& functions, const py::object& start,
                               const py::dict& given, const py::object& callback) {
  Bridge bridge(shape_of(start));
  const Objective objective = bridge.objective(functions);
  const Matrix U0 = to_matrix(start);
  EntropicOptions options;
  OptionReader reader(given);
  reader.read_common(options);
  detail::each_entropic_option(options, reader);
  bridge.connect(options, callback);
  py::dict result = to_dict(bridge.run([&] { return entropic_proximal(objective, U0, options); }),
                            bridge.shape());
  bridge.note_interrupt(result);
  return result;
}

}  // namespace

void bind_entropic(py::module_& module) {
  register_options<EntropicOptions>(
      module, "entropic", [](auto& o, auto& visit) { detail::each_entropic_option(o, visit); });
  module.def("entropic_proximal", run_entropic_proximal);
}

}  // namespace thalweg::bindings
