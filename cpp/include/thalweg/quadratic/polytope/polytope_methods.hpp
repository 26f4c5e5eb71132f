// The two methods for a quadratic on a polytope.
#pragma once

#include <stdexcept>
#include <vector>

#include "thalweg/core/memory.hpp"
#include "thalweg/quadratic/polytope/polytope_run.hpp"
#include "thalweg/quadratic/polytope/working_set.hpp"

namespace thalweg::detail {

/// Does nothing more, once it finds that the problem is not convex.
inline void quadratic_interior_point(PolytopeRun& run) {
  const SparseMatrix& P = run.program().P;
  PredictorCorrector method(run.program());
  require_memory(method.memory(), "The method 'interior-point'", "Its factors fill in too much.");
  if (method.memory() > 5e6) run.monitor().welcome_threads();
  const auto definite = [&](const Vector& shift) { return method.definite(shift); };
  run.convexity = diagonally_dominant(P) ? Convexity::convex : convexity_of(P.diagonal(), definite);
  if (run.convexity == Convexity::indefinite) return;

  method.start();
  double record = infinity;
  for (int idle = 0; run.proceed(method.point()); run.monitor().count_iteration()) {
    const PolytopePoint& point = method.point();
    idle = run.least_excess() < 0.5 * record ? 0 : idle + 1;
    if (idle == 0) record = run.least_excess();
    if (idle >= 2 && max_abs(point.y) > 1e6 && run.end_if_infeasible(point.x, point.y)) return;
    if ((idle >= 20 || (idle >= 3 && max_abs(point.x) > 1e9)) && run.diagnose(point.x)) return;
    if (idle > (record < 1e3 ? 8 : 50) || !method.step()) return run.give_up(point.x);
  }
}

/// The limits that an earlier solve pressed on. Unless its multipliers are `exact`, none is zero,
/// and one counts only if it outweighs its slack.
inline std::vector<Hold> guess_holds(const Polytope& polytope, const Vector& x, const Vector& y,
                                     bool exact) {
  std::vector<Hold> holds(y.size(), Hold::none);
  const Vector values = polytope.values(x);
  for (Index k = 0; k < y.size(); ++k) {
    const double slack = std::abs(values[k] - polytope.limit(k, y[k]));
    if (y[k] != 0 && (exact || slack < std::abs(y[k]) || polytope.lower[k] == polytope.upper[k]))
      holds[k] = y[k] > 0 ? Hold::lower : Hold::upper;
  }
  return holds;
}

inline void quadratic_active_set(PolytopeRun& run) {
  const PolytopeProgram& program = run.program();
  const Index n = program.q.size();
  const QuadraticOptions& options = run.options();
  if (run.convexity == Convexity::unknown) run.convexity = sparse_convexity(program.P);
  const Vector& start = options.warm_start != nullptr ? options.warm_start->x : options.x0;
  PolytopePoint point;
  point.x = start.size() > 0 ? run.scaled_point(start) : Vector::Zero(n);
  // A start with no symmetry does not lead to a saddle.
  if (run.convexity == Convexity::indefinite && options.warm_start == nullptr)
    point.x += 1e-6 * scattered_vector(n);
  const bool exact = options.warm_start != nullptr && options.warm_start->method == "active-set";
  WorkingSet method(program.P, program.q, program.polytope, point.x,
                    guess_holds(program.polytope, point.x, run.warm_multipliers(), exact), 1e-12);
  for (bool moving = true; moving; run.monitor().count_iteration()) {
    if (!run.pass_through(method.x(), method.multipliers())) return;
    method.step();
    while (run.convexity == Convexity::indefinite && method.state() == ActiveSetState::optimal &&
           method.leave_saddle())
      run.monitor().poll();
    moving = method.state() == ActiveSetState::moving;
  }
  point.x = method.x(), point.y = method.multipliers();
  point.complete(program);
  if (method.state() == ActiveSetState::infeasible &&
      run.end_if_infeasible(method.x(), method.multipliers()))
    return;
  if (method.state() == ActiveSetState::unbounded && run.end_if_unbounded(method.x(), method.ray()))
    return;
  if (run.proceed(point))
    run.give_up(method.state() == ActiveSetState::unbounded ? method.ray() : Vector());
}

}  // namespace thalweg::detail
