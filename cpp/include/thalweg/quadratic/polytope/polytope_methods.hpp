// The two methods for a quadratic on a polytope.
#pragma once

#include <stdexcept>
#include <vector>

#include "thalweg/core/memory.hpp"
#include "thalweg/quadratic/polytope/polytope_run.hpp"
#include "thalweg/quadratic/polytope/working_set.hpp"

namespace thalweg::detail {

/// After an iterate that is not the solution: looks for a certificate, or gives up, once the
/// iterates stall or diverge. Returns whether that ended the solve.
inline bool end_if_stuck(PolytopeRun& run, const PolytopePoint& point) {
  // Ours, in the scaled program. Each count is of idle iterates, and the search for a certificate
  // costs two solves. A stall once the excess is `nearly_solved` is the rounding's.
  constexpr double huge_multiplier = 1e6, huge_point = 1e9, nearly_solved = 1e3;
  constexpr Index before_farkas = 2, before_ray = 3, before_search = 20, late_patience = 8;
  const bool stalled = run.watch() == Stall::give_up;
  const Index idle = run.stall().idle();
  const bool multipliers_diverge = idle >= before_farkas && max_abs(point.y) > huge_multiplier;
  if (multipliers_diverge && run.end_if_infeasible(point.x, point.y)) return true;
  const bool point_diverges = idle >= before_ray && max_abs(point.x) > huge_point;
  if ((point_diverges || idle >= before_search) && run.diagnose()) return true;
  const bool hopeless = stalled || (run.stall().record() < nearly_solved && idle > late_patience);
  if (hopeless) run.give_up();
  return hopeless;
}

/// Does nothing more, once it finds that the problem is not convex.
inline void quadratic_interior_point(PolytopeRun& run) {
  constexpr double worth_threads = 5e6;  // ours: the doubles in a factor
  const SparseMatrix& P = run.program().P;
  PredictorCorrector method(run.program());
  require_memory(method.memory(), "The method 'interior-point'", "Its factors fill in too much.");
  if (method.memory() > worth_threads) run.monitor().welcome_threads();
  const auto definite = [&](const Vector& shift) { return method.definite(shift); };
  run.convexity = diagonally_dominant(P) ? Convexity::convex : convexity_of(P.diagonal(), definite);
  if (run.convexity == Convexity::indefinite) return;

  method.start();
  while (run.proceed(method.point()) && !end_if_stuck(run, method.point())) {
    if (!method.step()) return run.give_up();
    run.monitor().count_iteration();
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

/// From the warm start or x0, with the limits that were active there.
inline WorkingSet first_working_set(const PolytopeRun& run) {
  // Ours. A start with no symmetry does not lead to a saddle.
  constexpr double perturbation = 1e-6, feasibility = 1e-12;
  const PolytopeProgram& program = run.program();
  const Index n = program.q.size();
  const Result* earlier = run.options().warm_start;
  const Vector& start = earlier != nullptr ? earlier->x : run.options().x0;
  Vector x = start.size() > 0 ? run.scaled_point(start) : Vector::Zero(n);
  if (run.convexity == Convexity::indefinite && earlier == nullptr)
    x += perturbation * scattered_vector(n);
  const bool exact = earlier != nullptr && earlier->method == "active-set";
  return {program.P,
          program.q,
          program.polytope,
          x,
          guess_holds(program.polytope, x, run.warm_multipliers(), exact),
          feasibility};
}

/// Martínez and Santos (1995), Alg. 9.2.2.
inline void quadratic_active_set(PolytopeRun& run) {
  if (run.convexity == Convexity::unknown) run.convexity = sparse_convexity(run.program().P);
  WorkingSet method = first_working_set(run);
  while (method.state() == ActiveSetState::moving) {
    if (!run.pass_through(method.x(), method.multipliers())) return;
    method.step();
    while (run.convexity == Convexity::indefinite && method.state() == ActiveSetState::optimal &&
           method.leave_saddle())
      run.monitor().poll();
    run.monitor().count_iteration();
  }
  PolytopePoint point;
  point.x = method.x();
  point.y = method.multipliers();
  point.complete(run.program());
  const bool unbounded = method.state() == ActiveSetState::unbounded;
  if (method.state() == ActiveSetState::infeasible && run.end_if_infeasible(point.x, point.y))
    return;
  if (unbounded && run.end_if_unbounded(point.x, method.ray())) return;
  if (run.proceed(point)) run.give_up();
}

}  // namespace thalweg::detail
