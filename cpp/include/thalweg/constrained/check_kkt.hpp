#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <stdexcept>

#include "thalweg/constrained/api.hpp"
#include "thalweg/constrained/kkt/run.hpp"
#include "thalweg/linalg/dense/eigh.hpp"

namespace thalweg {

namespace detail {

/// `error` is that of H's entries, `pressure` holds the items' multipliers, and `modest` is the
/// size of one that does not count.
inline void check_curvature(ConstrainedRun& run, const SparseMatrix& H, double error,
                            const Vector& pressure, double modest, KktReport& report) {
  ScaledProblem& problem = run.problem;
  const NlpPoint& point = run.point;
  const Index n = problem.variables();
  const Matrix J = point.J.toDense();
  StepLimits cone(problem.limits, point.values);
  Matrix gram = Matrix::Zero(n, n);
  for (Index k = 0; k < pressure.size(); ++k) {
    const bool held = problem.equality(k) || std::abs(pressure[k]) > modest;
    const double closeness = 1e-6 * std::max(1.0, std::abs(point.values[k]));
    cone.lower[k] = held || cone.lower[k] > -closeness ? 0 : -infinity;
    cone.upper[k] = held || cone.upper[k] < closeness ? 0 : infinity;
    const Vector normal =
        k < n ? Vector(Vector::Unit(n, k)) : Vector(J.row(k - n).transpose().stableNormalized());
    if (held)
      rank_two_update(n, gram.data(), normal.data(), normal.data(), normal.data(), normal.data());
  }
  const auto [values, vectors] = eigh(gram);
  const Index freedom = (values.array() <= 1e-13 * std::max(1.0, max_abs(values))).count();
  report.second_order = SecondOrder::sufficient, report.least_curvature = infinity;
  if (freedom == 0) return;
  const Matrix Z = vectors.leftCols(freedom), W = H.toDense();
  Matrix WZ(n, freedom), reduced(freedom, freedom);
  gemm(Op::plain, Op::plain, 1, W, Z, 0, WZ);
  gemm(Op::transposed, Op::plain, 1, Z, WZ, 0, reduced);
  const Eigendecomposition spectrum = eigh(reduced);
  const Vector units = problem.units.item.head(n), least = Z * spectrum.vectors.col(0);
  // In the user's units the same space needs another orthonormal basis.
  const Matrix scaled = units.asDiagonal() * Z;
  Matrix metric(freedom, freedom);
  gemm(Op::transposed, Op::plain, 1, scaled, scaled, 0, metric);
  const Matrix L = shifted_cholesky(metric, epsilon * max_abs(metric)).L;
  for (int side = 0; side < 2; ++side, reduced.transposeInPlace()) {
    for (Index j = 0; j < freedom; ++j) forward_substitute(L, &reduced(0, j));
  }
  report.least_curvature = problem.units.cost * eigh(reduced).values[0];
  const double flat =
      error + (problem.differenced() ? 1e-3 : 1e-6) * std::max(max_abs(W), 1e-2 * max_abs(point.g));
  if (spectrum.values[0] > flat) return;
  report.second_order = SecondOrder::necessary;
  // Limits with no multiplier cut that space to a cone, which is searched from both sides.
  for (const double sign : {1.0, -1.0}) {
    Linearization search(run.monitor());
    const Vector zero = Vector::Zero(n);
    search.solve(point, H, sign * std::abs(spectrum.values[0]) * least, cone, 1, {}, &zero);
    if (!(search.d.dot(W * search.d) < -flat * search.d.squaredNorm())) continue;
    report.second_order = SecondOrder::failed;
    report.direction = search.d.cwiseProduct(units).stableNormalized();
  }
}

inline KktReport judge_point(const Objective& objective, const Vector& x,
                             const Constraints& constraints, std::optional<double> tol,
                             bool near_zero) {
  ConstrainedOptions options;
  options.tol = tol;
  Monitor monitor(options, 0);
  ConstrainedRun run(objective, x, constraints, options, monitor);
  if (near_zero) run.problem.distrust_small_start();
  KktReport report;
  const Result ended = run.solve(0, [&](ConstrainedRun&) {
    ScaledProblem& problem = run.problem;
    NlpPoint& point = run.point;
    ConstrainedTest test(problem, tol, 1e-6);
    Linearization fit(monitor);
    fit_multipliers(problem, point, fit);
    if (problem.differenced()) {
      test.noise.slopes = sharpen_derivatives(problem, point, test.allowed_gap(point));
      fit_multipliers(problem, point, fit);
    }
    const bool exact = problem.evaluator().has_hessian() && problem.constraints().has_hessians();
    const bool modest = x.size() <= 2000;
    LagrangianCurvature curvature(problem,
                                  exact    ? LagrangianHessian::exact
                                  : modest ? LagrangianHessian::differences
                                           : LagrangianHessian::none,
                                  1);
    curvature.evaluate(point, point.y);
    test.mark_size(checked_max_abs(curvature.H.nonZeros(), curvature.H.valuePtr()));
    const KktErrors errors = test.measure(point, ConstrainedTest::last_chance);
    static_cast<Result&>(report) = run.describe(point.user, errors);
    report.optimality = errors.optimality;
    const double outside = max_abs(x - report.x);
    report.constr_violation = std::max(errors.violation, outside);
    report.feasible =
        errors.primal_excess <= 1 &&
        outside <= tol.value_or(1e-6 * std::min(1.0, problem.units.item.head(x.size()).maxCoeff()));
    report.stationary = errors.dual_excess <= 1;
    if (!report.passed() || !modest) return;
    const Vector pressure = (Vector(point.values.size()) << errors.z, errors.y).finished();
    const SparseMatrix H = curvature.H;
    curvature.stretch = 10;
    if (!exact) curvature.evaluate(point, point.y);
    check_curvature(run, H, max_abs(H.toDense() - curvature.H.toDense()), pressure,
                    std::max(1e-5 * max_abs(point.g), test.allowed_gap(point)), report);
  });
  if (ended.status == Status::stopped) throw interruption();
  if (ended.status == Status::not_finite)
    throw std::invalid_argument(ended.message + " So x cannot be judged.");
  report.status = report.passed() ? Status::converged : Status::stalled;
  return report;
}

}  // namespace detail

THALWEG_API KktReport check_kkt(const Objective& objective, const Vector& x,
                                const Constraints& constraints, std::optional<double> tol) {
  KktReport report = detail::judge_point(objective, x, constraints, tol, false);
  // A small x may be in small units, or else near a solution at zero.
  if ((report.feasible && report.stationary) || detail::max_abs(x) >= 1e-2) return report;
  return detail::judge_point(objective, x, constraints, tol, true);
}

}  // namespace thalweg
