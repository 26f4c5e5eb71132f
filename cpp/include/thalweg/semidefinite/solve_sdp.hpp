#pragma once

#include <array>
#include <string>

#include "thalweg/core/methods.hpp"
#include "thalweg/semidefinite/api.hpp"
#include "thalweg/semidefinite/interior/interior_point.hpp"
#include "thalweg/semidefinite/multiplier/multiplier_method.hpp"

namespace thalweg {
namespace detail {

struct SemidefiniteMethod {
  const char* name;
  Ending (*solve)(SemidefiniteRun&, FormPoint);
  Index default_maxiter;
};

inline constexpr std::array<SemidefiniteMethod, 3> semidefinite_methods{{
    {"interior-point", interior_point, 200},
    {"penalty-barrier", penalty_barrier, 310},
    {"exponential-multiplier", exponential_multiplier, 310},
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
  try {
    for (bool with_faces = !textbook(options);; with_faces = false) {
      SemidefiniteRun run(goal, constraints, options, monitor, with_faces);
      result = run.solve([&](FormPoint start) { return method.solve(run, std::move(start)); });
      if (!run.misled_by_faces(result)) break;
      if (monitor.nit() > 0 && !monitor.limit()) monitor.count_iteration();  // the new start
    }
  } catch (const Ending& ending) {  // between runs, or before the first
    if (result.x.size() == 0) result = unstarted_result(goal, constraints, options.warm_start);
    result.status = ending.status;
    result.message = ending.reason + describe_measures(result) + ".";
    result.ray.resize(0);
  }
  result.method = method.name;
  monitor.finish(result);
  return result;
}

}  // namespace detail

THALWEG_API Result solve_sdp(const SemidefiniteProgram& program,
                             const SemidefiniteOptions& options) {
  if (program.c.size() == 0 || !program.c.allFinite()) {
    throw std::invalid_argument("c must have at least one entry, and all must be finite.");
  }
  return detail::solve_semidefinite({program.c}, program, options);
}

THALWEG_API Result solve_sdp(const Objective& objective, const Vector& x0,
                             const SemidefiniteConstraints& constraints,
                             const SemidefiniteOptions& options) {
  return detail::solve_semidefinite({x0, &objective}, constraints, options);
}

}  // namespace thalweg
