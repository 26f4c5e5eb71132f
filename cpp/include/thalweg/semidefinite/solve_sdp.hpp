#pragma once

#include <array>
#include <string>
#include <string_view>

#include "thalweg/core/methods.hpp"
#include "thalweg/semidefinite/api.hpp"
#include "thalweg/semidefinite/form/validation.hpp"
#include "thalweg/semidefinite/interior/interior_point.hpp"
#include "thalweg/semidefinite/multiplier/multiplier_method.hpp"

namespace thalweg {
namespace detail {

struct SemidefiniteMethod {
  const char* name;
  void (*solve)(SemidefiniteRun&, FormPoint);
  Index default_maxiter;
  OptionNames options;
};

inline constexpr std::string_view semidefinite_multiplier_options =
    "solution_bound preset initial_multiplier penalty_parameter penalty_factor proximal_radius "
    "subproblem hessian max_inner";

inline constexpr std::array<SemidefiniteMethod, 3> semidefinite_methods{{
    {"interior-point", interior_point, 200, {"solution_bound"}},
    {"penalty-barrier",
     penalty_barrier,
     MultiplierMethod::default_maxiter,
     {semidefinite_multiplier_options, "penalty update_multiplier"}},
    {"exponential-multiplier",
     exponential_multiplier,
     MultiplierMethod::default_maxiter,
     {semidefinite_multiplier_options}},
}};

inline Result solve_semidefinite(const Goal& goal, const SemidefiniteConstraints& constraints,
                                 const SemidefiniteOptions& options) {
  const SemidefiniteMethod& method =
      find_method(semidefinite_methods, options.method.empty() ? "interior-point" : options.method);
  Monitor monitor(options, method.default_maxiter);
  monitor.display_constraints();
  validate(options);
  validate(constraints, goal.c_or_x0);
  require_room(constraints);
  if (options.warm_start != nullptr)
    validate(*options.warm_start, constraints, goal.c_or_x0.size());

  Result result;
  const auto solve = [&](bool with_faces) {  // returns whether the outcome stands
    SemidefiniteRun run(goal, constraints, options, monitor, with_faces);
    result = run.solve(method.solve);
    return !run.misled_by_faces(result);
  };
  // A limit or an interrupt can strike while a run is still building its conic form.
  Termination presolve(monitor);
  presolve.guard([&] {
    if (solve(/*with_faces=*/!textbook(options))) return;
    if (monitor.nit() > 0 && !monitor.limit()) monitor.count_iteration();  // the new start
    solve(/*with_faces=*/false);
  });
  if (presolve.ended()) {
    if (result.x.size() == 0) result = unstarted_result(goal, constraints, options.warm_start);
    result.ray.resize(0);
    presolve.finish(result,
                    {result.optimality, dimacs_tolerance(options), result.constr_violation});
  }
  result.method = method.name;
  monitor.finish(result);
  return result;
}

}  // namespace detail

THALWEG_API Result solve_sdp(const SemidefiniteProgram& program,
                             const SemidefiniteOptions& options) {
  detail::validate_costs(program.c);
  return detail::solve_semidefinite({program.c}, program, options);
}

THALWEG_API Result solve_sdp(const Objective& objective, const Vector& x0,
                             const SemidefiniteConstraints& constraints,
                             const SemidefiniteOptions& options) {
  return detail::solve_semidefinite({x0, &objective}, constraints, options);
}

}  // namespace thalweg
