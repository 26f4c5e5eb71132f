// minimize_multi, the parts of pareto_front, and the measures of a front.
#include "thalweg/multiobjective.hpp"

#include <memory>

#include "module.hpp"
#include "objective.hpp"
#include "options.hpp"
#include "packing.hpp"
#include "registry.hpp"
#include "thalweg/multiobjective/minimize_multi.hpp"

namespace thalweg::bindings {
namespace {

using detail::FrontSearch;

py::dict run_minimize_multi(const std::string& method, const py::tuple& functions,
                            const py::object& start, const py::object& limits,
                            const py::dict& given, const py::object& callback) {
  Bridge bridge(shape_of(start));
  const VectorFunction objectives = bridge.vector_function(functions);
  MultiOptions options;
  options.method = method;
  OptionReader reader(given);
  reader.read_common(options);
  detail::each_multi_option(options, reader);
  bridge.connect(options, callback);
  py::dict result = to_dict(
      minimize_multi(objectives, to_vector(start), to_bounds(limits), options), bridge.shape());
  bridge.note_interrupt(result);
  return result;
}

/// For tests and benchmarks: d, the weights, and the two bounds on theta.
py::tuple common_descent(const py::object& gradients, const py::object& matrices,
                         const py::object& box, double gap) {
  detail::CommonDescent descent;
  descent.G = to_jacobian(gradients);
  descent.box = to_bounds(box);
  detail::Curvatures B;
  B.assign(to_matrices(matrices));
  descent.solve(B, {gap});
  return py::make_tuple(to_numpy(Vector(descent.d())), to_numpy(Vector(descent.weights())),
                        -descent.decrease(), descent.theta());
}

std::unique_ptr<FrontSearch> new_search(const py::tuple& limits, std::uint64_t seed,
                                        const py::dict& given) {
  FrontOptions options;
  options.seed = seed;
  options.method =
      detail::find_method(detail::front_methods, given["method"].cast<std::string>()).method;
  OptionReader reader(given);
  reader.read("points", options.points);
  detail::each_front_option(options, reader);
  return std::make_unique<FrontSearch>(Bounds{to_vector(limits[0]), to_vector(limits[1])}, options);
}

py::object rows_of(const Matrix& columns) {
  return copy_to_numpy(columns.data(), {columns.cols(), columns.rows()});
}

py::tuple front_fields(FrontSearch& search) {
  const Front front = search.front();
  return py::make_tuple(rows_of(front.x), rows_of(front.fun), rows_of(front.weights),
                        copy_to_numpy(front.optimality.data(), {front.optimality.size()}),
                        static_cast<int>(front.status), front.message, front.method, front.nit,
                        front.nfev, front.njev, front.seconds);
}

/// The outcome, with the exception that ended the task or None.
py::tuple run_front_task(const py::tuple& functions, const py::tuple& limits,
                         const py::bytes& task) {
  const Bounds bounds{to_vector(limits[0]), to_vector(limits[1])};
  Bridge bridge({bounds.lower.size()});
  const VectorFunction objectives = bridge.vector_function(functions);
  Options hooks;
  bridge.connect(hooks, py::none());
  detail::FrontOutcome outcome;
  py::object failure = py::none();
  try {
    detail::run_task(objectives, bounds, unpack<detail::FrontTask>(task), hooks.interrupted,
                     outcome);
  } catch (const py::error_already_set& error) {
    if (!error.matches(PyExc_Exception)) throw;
    failure = error.value();
    if (error.trace()) PyException_SetTraceback(failure.ptr(), error.trace().ptr());
  }
  if (bridge.interrupted()) failure = py::handle(PyExc_KeyboardInterrupt)();
  return py::make_tuple(pack(outcome), failure);
}

Matrix columns_of(const py::object& rows) { return to_jacobian(rows).transpose(); }

py::bytes find_non_dominated(const py::object& points) {
  const std::vector<bool> flags = non_dominated(columns_of(points));
  return std::string(flags.begin(), flags.end());
}

double find_hypervolume(const py::object& points, const py::object& reference) {
  return hypervolume(columns_of(points), to_vector(reference), [] {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
}

}  // namespace

void bind_multiobjective(py::module_& module) {
  register_options<MultiOptions>(module, "multi",
                                 [](auto& o, auto& visit) { detail::each_multi_option(o, visit); });
  register_options<FrontOptions>(module, "front",
                                 [](auto& o, auto& visit) { detail::each_front_option(o, visit); });
  register_methods(module, "multi", detail::multi_methods);
  register_methods(module, "front", detail::front_methods);
  module.def("minimize_multi", run_minimize_multi);
  module.def("common_descent", common_descent);
  module.def("run_front_task", run_front_task);
  module.def("non_dominated", find_non_dominated);
  module.def("hypervolume", find_hypervolume);
  py::class_<FrontSearch>(module, "FrontSearch", py::module_local())
      .def(py::init(&new_search))
      .def("next_round", &FrontSearch::next_round)
      .def("late", &FrontSearch::late)
      .def("found", &FrontSearch::found)
      .def("front", front_fields)
      .def("task", [](FrontSearch& search, std::size_t index) { return pack(search.task(index)); })
      .def("record",
           [](FrontSearch& search, std::size_t index, const py::bytes& outcome) {
             search.record(index, unpack<detail::FrontOutcome>(outcome));
           })
      .def("stop", [](FrontSearch& search, const std::string& reason) {
        search.stop({Status::stopped, reason});
      });
}

}  // namespace thalweg::bindings
