// minimize, line_search and check_derivatives.
#include <string>

#include "module.hpp"
#include "objective.hpp"
#include "options.hpp"
#include "registry.hpp"
#include "thalweg/core.hpp"
#include "thalweg/smooth/minimize.hpp"
#include "thalweg/univariate.hpp"
#include "warm_start.hpp"

namespace thalweg::bindings {
namespace {

/// The option is an array of weights, or a function.
Prox read_prox(Bridge& bridge, const py::dict& given) {
  Prox prox;
  const py::object term = given["prox"];
  if (PyCallable_Check(term.ptr()) == 0) {
    prox.l1 = to_vector(term);
    return prox;
  }
  prox.map = bridge.proximal_map(term);
  if (given.contains("prox_value")) prox.value = bridge.plain_function(given["prox_value"]);
  return prox;
}

py::dict run_minimize(const std::string& method, const py::tuple& functions,
                      const py::object& start, const py::object& limits, const py::dict& given,
                      const py::object& callback, const py::object& warm_start) {
  Bridge bridge(shape_of(start));
  const Objective objective = bridge.objective(functions);
  const Vector x0 = to_vector(start);
  const Bounds bounds = to_bounds(limits);
  MinimizeOptions options;
  options.method = method;
  OptionReader reader(given);
  reader.read_common(options);
  detail::each_smooth_option(options, reader);
  bridge.connect(options, callback);
  if (!given.empty() && given.contains("prox")) options.prox = read_prox(bridge, given);
  const auto earlier = to_warm_start(warm_start);
  options.warm_start = earlier.get();
  py::dict result =
      to_dict(bridge.run([&] { return minimize(objective, x0, bounds, options); }), bridge.shape());
  bridge.note_interrupt(result);
  return result;
}

py::dict run_line_search(const py::tuple& functions, const py::object& start,
                         const py::object& direction, const py::dict& given,
                         const py::object& previous_values) {
  Bridge bridge(shape_of(start));
  const Objective objective = bridge.objective(functions);
  const Vector x = to_vector(start), d = to_vector(direction), values = to_vector(previous_values);
  LineSearchOptions options;
  OptionReader reader(given);
  reader.read_common(options);
  detail::each_search_option(options, reader);
  reader.read("step", options.step);
  options.previous_values.assign(values.begin(), values.end());
  bridge.connect(options, py::none());
  LineSearchResult found = bridge.run([&] { return line_search(objective, x, d, options); });
  py::dict result = to_dict(std::move(found), bridge.shape());
  bridge.note_interrupt(result);
  return result;
}

py::tuple run_check_derivatives(const py::tuple& functions, const py::object& point) {
  Bridge bridge(shape_of(point));
  const auto unpack = [](DerivativeComparison& c) {
    return py::make_tuple(to_numpy(std::move(c.given)), to_numpy(std::move(c.estimate)),
                          to_numpy(std::move(c.allowance)));
  };
  try {
    DerivativeReport report = check_derivatives(bridge.objective(functions), to_vector(point));
    return py::make_tuple(unpack(report.jac), unpack(report.hess));
  } catch (const detail::Ending&) {  // with no limits set, only Ctrl-C ends a check
    PyErr_SetNone(PyExc_KeyboardInterrupt);
    throw py::error_already_set();
  }
}

}  // namespace

void bind_smooth(py::module_& module) {
  register_options<Options>(module, "common",
                            [](auto& o, auto& visit) { detail::each_common_option(o, visit); });
  register_options<SmoothOptions>(
      module, "smooth", [](auto& o, auto& visit) { detail::each_smooth_option(o, visit); });
  register_methods(module, "smooth", detail::smooth_methods,
                   [](const detail::SmoothMethod& method, const py::dict& row) {
                     const bool same = method.textbook_options[0].empty();
                     row["textbook_options"] =
                         to_names(same ? method.options : method.textbook_options);
                     row["uses_hessian"] = method.uses_hessian;
                     row["convex"] = method.convex;
                   });
  module.def("minimize", run_minimize);
  module.def("choose_method", detail::choose_method);
  module.def("line_search", run_line_search);
  module.def("check_derivatives", run_check_derivatives);
}

}  // namespace thalweg::bindings
