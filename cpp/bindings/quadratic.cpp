// solve_qp.
#include <string>

#include "linear.hpp"
#include "module.hpp"
#include "options.hpp"
#include "registry.hpp"
#include "thalweg/quadratic/solve_qp.hpp"
#include "warm_start.hpp"

namespace thalweg::bindings {
namespace {

/// From (P, q, constraints, bounds, radius, offset, maximize).
QuadraticProgram to_program(Bridge& bridge, const py::tuple& parts) {
  const Index n = bridge.shape()[0];
  return {parts[0].is_none() ? SymmetricOperator()
                             : bridge.symmetric_operator(parts[0], n, "P's matvec"),
          to_vector(parts[1]),
          to_linear(parts[2]),
          to_bounds(parts[3]),
          parts[4].is_none() ? std::nullopt : std::optional(parts[4].cast<double>()),
          parts[5].cast<double>(),
          parts[6].cast<bool>()};
}

py::dict run_solve_qp(const std::string& method, const py::tuple& parts, const py::object& x0,
                      const py::dict& given, const py::object& callback,
                      const py::object& warm_start) {
  Bridge bridge(shape_of(parts[1]));
  const QuadraticProgram program = to_program(bridge, parts);
  QuadraticOptions options;
  options.method = method;
  if (!x0.is_none()) options.x0 = to_vector(x0);
  OptionReader reader(given);
  reader.read_common(options);
  detail::each_quadratic_option(options, reader);
  if (given.contains("inverse"))
    options.inverse =
        bridge.symmetric_operator(given["inverse"], program.q.size(), "preconditioner");
  bridge.connect(options, callback);
  const auto earlier = to_warm_start(warm_start);
  options.warm_start = earlier.get();
  Result result = bridge.run([&] { return solve_qp(program, options); });
  const py::list multipliers = to_list(result.linear_multipliers);
  const bool infeasible = result.status == Status::infeasible;
  const double radius_multiplier = result.radius_multiplier;
  const std::uint64_t fingerprint = result.fingerprint;
  py::dict out = to_dict(std::move(result), bridge.shape());
  out["constraint_multipliers"] = multipliers;
  if (infeasible) out["certificate"] = multipliers;
  if (fingerprint != 0) out["fingerprint"] = fingerprint;
  if (program.radius) out["radius_multiplier"] = radius_multiplier;
  bridge.note_interrupt(out);
  return out;
}

}  // namespace

void bind_quadratic(py::module_& module) {
  register_options<QuadraticOptions>(
      module, "quadratic", [](auto& o, auto& visit) { detail::each_quadratic_option(o, visit); });
  register_methods(module, "quadratic", detail::quadratic_methods);
  module.def("solve_qp", run_solve_qp);
}

}  // namespace thalweg::bindings
