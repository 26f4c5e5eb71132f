// solve_sdp, and minimize with matrix inequalities.
#include <string>

#include "module.hpp"
#include "objective.hpp"
#include "options.hpp"
#include "registry.hpp"
#include "semidefinite_data.hpp"
#include "thalweg/semidefinite/solve_sdp.hpp"
#include "warm_start.hpp"

namespace thalweg::bindings {
namespace {

/// The multipliers in the order in which the constraints were given.
py::list take_multipliers(Result& result, const SemidefiniteConstraints& constraints,
                          py::handle layout) {
  py::list out;
  std::size_t k = 0, r = 0;
  for (const py::handle is_matrix : layout) {
    if (is_matrix.ptr() == Py_True) {
      Matrix& Y = result.matrix_multipliers[k];
      out.append(constraints.inequalities[k++].diagonal ? copy_to_numpy(Y.data(), {Y.size()})
                                                        : to_numpy(std::move(Y)));
    } else {
      const Vector& y = result.linear_multipliers[r++];
      out.append(copy_to_numpy(y.data(), {y.size()}));
    }
  }
  return out;
}

/// `vector` is the costs if `functions` is None, else the start.
py::dict run_solve_sdp(const std::string& method, const py::object& functions,
                       const py::object& vector, const py::tuple& sorted, const py::object& bounds,
                       const py::dict& given, const py::object& callback,
                       const py::object& warm_start) {
  Bridge bridge(shape_of(vector));
  const bool linear = functions.is_none();
  const Objective objective = linear ? Objective() : bridge.objective(functions.cast<py::tuple>());
  const Vector c_or_x0 = to_vector(vector);
  const SemidefiniteConstraints constraints = to_constraints(sorted[0], sorted[1], bounds);
  SemidefiniteOptions options;
  options.method = method;
  OptionReader reader(given);
  reader.read_common(options);
  detail::each_semidefinite_option(options, reader);
  bridge.connect(options, callback);
  const auto earlier = to_warm_start(warm_start);
  options.warm_start = earlier.get();
  Result result = bridge.run([&] {
    return detail::solve_semidefinite({c_or_x0, linear ? nullptr : &objective}, constraints,
                                      options);
  });
  const py::list multipliers = take_multipliers(result, constraints, sorted[2]);
  const py::object dimacs = to_numpy(std::move(result.dimacs));
  const py::object mean = to_numpy(std::move(result.mean), bridge.shape());
  const double dual_bound = result.dual_bound;
  const bool infeasible = result.status == Status::infeasible;
  py::dict out = to_dict(std::move(result), bridge.shape());
  out["constraint_multipliers"] = multipliers;
  if (infeasible) out["certificate"] = multipliers;
  out["dimacs"] = dimacs;
  if (!mean.is_none()) out["mean"] = mean;
  out["dual_bound"] = dual_bound;
  bridge.note_interrupt(out);
  return out;
}

}  // namespace

void bind_semidefinite(py::module_& module) {
  register_options<SemidefiniteOptions>(module, "semidefinite", [](auto& o, auto& visit) {
    detail::each_semidefinite_option(o, visit);
  });
  register_methods(module, "semidefinite", detail::semidefinite_methods);
  module.def("solve_sdp", run_solve_sdp);
}

}  // namespace thalweg::bindings
