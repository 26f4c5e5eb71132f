// The methods for a quadratic that is free, in a ball or in a box (Martínez and Santos, 1995,
// chapter 4).
#pragma once

#include <Eigen/IterativeLinearSolvers>
#include <deque>
#include <memory>

#include "thalweg/core/memory.hpp"
#include "thalweg/quadratic/gradient/box.hpp"
#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"
#include "thalweg/quadratic/gradient/gradient_run.hpp"

namespace thalweg::detail {

inline constexpr Index endless = std::numeric_limits<Index>::max();

inline Matrix dense_hessian(GradientRun& run, const char* method) {
  const auto n = static_cast<double>(run.x.size());
  require_memory(4 * n * n, format("The method '%s' on %.0f variables", method, n).c_str(),
                 "Use 'cg'.");
  return SymmetricOperator(run.P()).to_dense();
}

/// A direction of negative curvature among the variables that no bound holds, or an empty one.
inline Vector negative_curvature_on_face(const GradientRun& run) {
  // Ours: the eigenvector's accuracy, and the share of the spectrum's width that is clearly not
  // rounding. The search is longer if P is known to be indefinite.
  constexpr double accuracy = 1e-6, clear = 1e-9;
  constexpr Index short_search = 40, long_search = 400;
  const Bounds& box = run.bounds();
  const Index n = run.x.size();
  const Vector scale = Vector::NullaryExpr(n, [&](Index i) {
    const bool held =
        binding(box, run.x, run.g, i) && (run.g[i] != 0 || box.lower[i] == box.upper[i]);
    return held ? 0 : 1 / std::sqrt(run.curvatures()[i]);
  });
  const SymmetricOperator face(n, [&](const Vector& v, Vector& out) {
    run.P().apply(scale.cwiseProduct(v), out);
    out.array() *= scale.array();
  });
  const Eigenpair least = least_eigenpair(
      face, accuracy, run.convexity == Convexity::unknown ? short_search : long_search);
  if (!(least.value < -clear * least.spread)) return {};
  return scale.cwiseProduct(least.vector);
}

/// At a stationary point, looks for negative curvature and follows it. Returns true if x moved.
inline bool leave_saddle(GradientRun& run) {
  const SymmetricOperator& P = run.P();
  const Bounds& box = run.bounds();
  if (!run.converged()) return false;
  if (run.convexity == Convexity::unknown && P.dense() != nullptr)
    run.convexity = sparse_convexity(sparse_copy(*P.dense()));
  if (run.convexity == Convexity::unknown && P.sparse() != nullptr)
    run.convexity = sparse_convexity(*P.sparse());
  if (run.convexity == Convexity::convex || run.convexity == Convexity::nearly) return false;
  const Vector direction = negative_curvature_on_face(run);
  if (direction.size() == 0) return false;
  run.convexity = Convexity::indefinite;
  for (const double sign : {1.0, -1.0}) {
    Vector d = sign * direction;
    double t = infinity;
    for (Index i = 0; i < d.size() && !box.empty(); ++i) {
      const double room = (d[i] < 0 ? box.lower[i] : box.upper[i]) - run.x[i];
      if (room == 0) d[i] = 0;
      if (d[i] != 0) t = std::min(t, room / d[i]);
    }
    const double curvature = d.dot(P * d);
    if (!(curvature < 0) || !(run.g.dot(d) + 0.5 * t * curvature < 0)) continue;
    if (t == infinity) {
      run.end_unbounded(run.x, d);
      return false;
    }
    if (!run.may_leave()) return false;
    run.x += t * BoxSolver::overshoot * d;
    project(box, run.x);
    run.monitor().count_iteration();
    run.reopen();
    return true;
  }
  return false;
}

/// Alg. 4.1.14.
inline void preconditioned_rounds(GradientRun& run,
                                  const std::function<SymmetricOperator()>& make) {
  const QuadraticWatch watch = [&](const Vector& s, const Vector& g) {
    return run.stepped(s, g, true);
  };
  std::optional<SymmetricOperator> inverse;
  while (run.next_round()) {
    if (!inverse) inverse = make();
    QuadraticSolution step = conjugate_gradient(run.P(), run.g, 0, endless, infinity,
                                                inverse->size() > 0 ? &*inverse : nullptr, watch);
    run.x += step.x;
    if (step.end == QuadraticEnd::unbounded && run.escapes(run.x, std::move(step.ray))) return;
    if (step.end == QuadraticEnd::truncated && step.x.isZero(0) && inverse->size() > 0)
      throw Ending{Status::stalled, "The preconditioner is not positive definite"};
  }
  leave_saddle(run);
}

inline SymmetricOperator preconditioner(GradientRun& run) {
  const SymmetricOperator& P = run.P();
  const Index n = run.x.size();
  const bool entries = P.dense() != nullptr || P.sparse() != nullptr;
  if (run.options().inverse.size() > 0) return run.options().inverse;
  const Preconditioner kind = run.options().preconditioner.value_or(Preconditioner::diagonal);
  if (kind == Preconditioner::none || !entries) return {};
  if (kind == Preconditioner::incomplete_cholesky) {
    // Lin and Moré, "Incomplete Cholesky factorizations with limited memory" (1999).
    using Incomplete = Eigen::IncompleteCholesky<double, Eigen::Lower, Eigen::NaturalOrdering<int>>;
    const auto factor = std::make_shared<Incomplete>(
        saddle_triangle(P.dense() != nullptr ? sparse_copy(*P.dense()) : *P.sparse(), {}));
    if (factor->info() == Eigen::Success)
      return {n, [factor](const Vector& v, Vector& out) { out = factor->solve(v); }};
    run.remark("The incomplete factorization failed, so the diagonal preconditioned.");
  }
  return {n, [inverse = Vector(run.curvatures().cwiseInverse())](const Vector& v, Vector& out) {
            out = inverse.cwiseProduct(v);
          }};
}

inline void quadratic_cg(GradientRun& run) {
  preconditioned_rounds(run, [&] { return preconditioner(run); });
}

/// Steps along the gradient, by the exact length of `retard` iterations before. Zero is Alg. 4.1.9,
/// and one is Barzilai and Borwein, "Two-point step size gradient methods" (1988); for more, see
/// Friedlander, Martínez, Molina and Raydan, "Gradient method with retards and generalizations"
/// (1999).
inline void retarded_gradient(GradientRun& run, Index retard) {
  Vector product, best;
  while (run.next_round()) {
    std::deque<double> lengths;
    Vector g = run.g;
    double rise = 0;  // of the value, since `best`
    do {
      run.P().apply(g, product);
      const double curvature = dot(g, product), slope = dot(g, g);
      if (curvature <= flat_curvature * run.size() * slope && run.escapes(run.x, -g)) return;
      if (!(curvature > 0 && curvature < infinity)) break;
      lengths.push_back(slope / curvature);
      if (static_cast<Index>(lengths.size()) > retard + 1) lengths.pop_front();
      const double t = lengths.front(), change = t * (0.5 * t * curvature - slope);
      if (rise == 0 && change > 0) best = run.x;
      rise = std::max(0.0, rise + change);
      run.x -= t * g;
      g -= t * product;
    } while (run.stepped(run.x, g));
    if (rise > 0 && run.cut_short()) run.x = best;
  }
  leave_saddle(run);
}

inline void quadratic_steepest_descent(GradientRun& run) { retarded_gradient(run, 0); }
inline void quadratic_barzilai_borwein(GradientRun& run) {
  retarded_gradient(run, run.options().retard);
}

/// Section 4.1.1: the minimizer of least norm, or a ray. The eigenvalues are those of P scaled to a
/// unit diagonal, so that the variables' units do not decide which are zero.
inline void quadratic_eigen(GradientRun& run) {
  constexpr double clear_slope = 1e-9;  // ours: a smaller share along the null space is rounding
  const Vector scale = run.curvatures().cwiseSqrt().cwiseInverse();
  Matrix G = dense_hessian(run, "eigen");
  G = scale.asDiagonal() * G * scale.asDiagonal();
  auto [values, Q] = eigh(std::move(G));
  Q = scale.asDiagonal() * Q;
  const double zero = 4 * static_cast<double>(values.size()) * epsilon * max_abs(values);
  const Index nullity = (values.array() <= zero).count();
  const Vector inverses = (values.array() > zero).select(values.cwiseInverse(), 0);
  run.x.setZero();
  run.convexity = Convexity::convex;
  const Vector slopes = Q.transpose() * run.q();
  auto null = Q.leftCols(nullity);
  if (values[0] < -zero || slopes.head(nullity).norm() > clear_slope * slopes.norm()) {
    run.end_unbounded(run.x, values[0] < -zero ? Vector(Q.col(0)) : null * slopes.head(nullity));
    return;
  }
  const auto across = [&](Vector v, Index count) {
    for (int pass = 0; pass < 2; ++pass)
      v -= null.leftCols(count) * (null.leftCols(count).transpose() * v);
    return v;
  };
  for (Index j = 0; j < nullity; ++j) null.col(j) = across(null.col(j), j).stableNormalized();
  // Only the first step is projected: in mixed units that costs digits, which the others restore.
  for (Index count = nullity; run.next_round(); count = 0) {
    run.x -= across(Q * inverses.cwiseProduct(Q.transpose() * run.g), count);
    run.monitor().count_iteration();
  }
}

/// Newton's steps, of which all but the first only refine. `solve` applies the inverse of P.
template <class Solve>
void newton_rounds(GradientRun& run, const Solve& solve) {
  run.convexity = Convexity::convex;
  while (run.next_round()) {
    run.x -= solve(run.g);
    run.monitor().count_iteration();
  }
}

/// For a singular, semidefinite P. `solve` applies the inverse of P with a slight shift.
inline void shifted_rounds(GradientRun& run, const std::function<Vector(const Vector&)>& solve) {
  // Ours: the passes of inverse iteration, and the share of the error that a plain step may leave.
  constexpr int passes = 3;
  constexpr double slow = 0.1;
  // Inverse iteration leaves the part of the gradient that no step can remove.
  const Vector step = solve(-run.g);
  Vector flat = step;
  for (int k = 0; k < passes; ++k)
    flat = solve(run.curvatures().cwiseProduct(flat.stableNormalized()));
  if (run.escapes(run.x + step, std::move(flat))) return;
  run.convexity = Convexity::convex;
  run.remark("P is singular, so its factors were shifted.");
  // Conjugate gradients magnify the rounding along null vectors, so plain steps come first.
  const Vector scale = run.curvatures().cwiseSqrt().cwiseInverse();
  for (double before = infinity; run.next_round();) {
    const double error = max_abs(scale.cwiseProduct(run.g));
    if (error > slow * before) break;
    before = error;
    run.x -= solve(run.g);
    run.monitor().count_iteration();
  }
  preconditioned_rounds(run, [&] {
    return SymmetricOperator(run.x.size(), [&](const Vector& v, Vector& out) { out = solve(v); });
  });
}

/// Alg. 4.1.8, with refinement. A matrix that is not definite goes to `eigen` if it is dense; if it
/// is sparse, the failed pivot gives a ray, or a shifted factor preconditions conjugate gradients.
inline void quadratic_cholesky(GradientRun& run) {
  // Ours: shifts of a unit diagonal. P is clearly definite if it stays so with the first, and
  // semidefinite if it becomes definite with the second.
  constexpr double definite_shift = -1e-13, semidefinite_shift = 1e-10;
  if (const Matrix* P = run.P().dense()) {
    const std::optional<Cholesky> factor = cholesky(*P);
    if (factor && clearly_definite(*factor, P->diagonal()))
      return newton_rounds(run, [&](const Vector& g) { return factor->solve(g); });
    run.remark("P is not clearly definite, so its eigenvalues were used.");
    return quadratic_eigen(run);
  }
  const Vector scale = run.curvatures().cwiseSqrt().cwiseInverse();
  SparseCholesky factor;
  factor.set(*run.P().sparse(), scale);
  if (run.options().method.empty() && !factor.affordable()) {
    run.remark("The factors would fill in, so conjugate gradients were used.");
    return quadratic_cg(run);
  }
  require_memory(factor.memory(), "The method 'cholesky'", "Use 'cg'.");
  const auto solve = [&](const Vector& g) -> Vector {
    return scale.cwiseProduct(factor.solve(scale.cwiseProduct(g)));
  };
  if (factor.factor(definite_shift)) return newton_rounds(run, solve);
  if (factor.factor(semidefinite_shift)) return shifted_rounds(run, solve);
  run.end_unbounded(run.x, scale.cwiseProduct(factor.flat_direction()));
}

/// Ours: a relative error that rounding still lets a ball's solver reach.
inline constexpr double full_ball_accuracy = 1e-14;

/// By the solver that suits the form of P.
inline QuadraticSolution any_ball(GradientRun& run, double radius, double tolerance) {
  // Ours: the share of the tolerance that is left to the radius, the order that may be made dense,
  // and the limit on Lanczos steps.
  constexpr double radius_share = 0.1;
  constexpr Index most_dense = 1000, least_steps = 1000, steps_per_variable = 20;
  const SymmetricOperator& P = run.P();
  const Index n = run.x.size();
  if (P.dense() != nullptr)
    return minimize_in_ball(*P.dense(), run.q(), radius, full_ball_accuracy);
  if (P.sparse() != nullptr) {
    SparseCholesky factor;
    factor.set(*P.sparse(), Vector::Ones(n));
    if (factor.affordable()) {
      if (auto found = factored_ball(factor, run.q(), radius, radius_share * tolerance))
        return std::move(*found);
    }
    if (n <= most_dense) return spectral_ball(P.sparse()->toDense(), run.q(), radius);
  }
  const SymmetricOperator polled(n, [&](const Vector& v, Vector& out) {
    run.monitor().poll();
    P.apply(v, out);
  });
  return lanczos_ball(polled, run.q(), radius, tolerance, least_steps + steps_per_variable * n);
}

/// Section 4.2. Each iteration is a whole solve, to a smaller residual than the last.
inline void quadratic_more_sorensen(GradientRun& run) {
  constexpr double first_accuracy = 1e-10;  // ours: it usually passes the test
  const double radius = run.radius().value_or(infinity);
  // Zero may be stationary and yet not the minimum.
  for (bool first = true; run.next_round() || (first && run.converged() && run.may_leave());
       first = false) {
    QuadraticSolution solution = any_ball(run, radius, first ? first_accuracy : full_ball_accuracy);
    run.x = solution.x * std::min(1.0, radius / solution.x.norm());
    // The multiplier that fits x best, now that it is scaled into the ball.
    const Vector unit = run.x.stableNormalized();
    run.multiplier = solution.multiplier > 0 && !run.x.isZero(0)
                         ? std::max(0.0, -unit.dot(run.P() * run.x + run.q()) / unit.dot(run.x))
                         : 0;
    run.monitor().count_iteration();
    if (solution.end == QuadraticEnd::truncated)
      run.remark("The search ended early, so the minimum may not be global.");
  }
}

/// Alg. 4.3.1.
inline void quadratic_box(GradientRun& run) {
  constexpr double nearly_flat = 1e-12;  // ours: a curvature, beside P, that calls for a look
  const Index n = run.x.size();
  const Bounds everywhere{Vector::Constant(run.bounds().empty() ? n : 0, -infinity),
                          Vector::Constant(run.bounds().empty() ? n : 0, infinity)};
  const Bounds& box = everywhere.empty() ? run.bounds() : everywhere;
  BoxOptions options;
  options.tolerance = 0;
  options.max_iterations = endless;
  options.eta = run.options().eta;
  options.watch = [&](const Vector& x, const Vector& g) { return run.stepped(x, g); };
  options.escapes = [&](const Vector& x, const Vector& d) { return run.escapes(x, d); };
  options.flat = nearly_flat * run.size();
  do {
    while (run.next_round()) run.x = minimize_in_box(run.P(), run.q(), box, run.x, options).x;
  } while (leave_saddle(run));
}

}  // namespace thalweg::detail
