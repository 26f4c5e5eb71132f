// The second-order conditions: Martínez and Santos (1995), section 2.4. The constants are ours.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/api.hpp"
#include "thalweg/constrained/program/linearization.hpp"
#include "thalweg/linalg/dense/cholesky.hpp"
#include "thalweg/linalg/dense/eigh.hpp"
#include "thalweg/linalg/dense/updates.hpp"

namespace thalweg::detail {

/// The directions that keep the active limits to first order, and stay on those that have a
/// multiplier.
struct CriticalCone {
  StepLimits limits;
  Matrix Z;  // an orthonormal basis of the directions that meet the second demand

  /// `multipliers` are those of the variables and then the rows.
  CriticalCone(const ScaledProblem& problem, const NlpPoint& point, const Vector& multipliers,
               double negligible)
      : limits(problem.limits, point.values) {
    constexpr double active_distance = 1e-6, zero_eigenvalue = 1e-13;
    const Index n = problem.variables();
    const Matrix J = point.J.toDense();
    Matrix gram = Matrix::Zero(n, n);
    for (Index k = 0; k < multipliers.size(); ++k) {
      const bool held = problem.equality(k) || std::abs(multipliers[k]) > negligible;
      const double closeness = active_distance * std::max(1.0, std::abs(point.values[k]));
      limits.lower[k] = held || limits.lower[k] > -closeness ? 0 : -infinity;
      limits.upper[k] = held || limits.upper[k] < closeness ? 0 : infinity;
      if (!held) continue;
      const Vector normal =
          k < n ? Vector(Vector::Unit(n, k)) : Vector(J.row(k - n).transpose().stableNormalized());
      rank_two_update(n, gram.data(), normal.data(), normal.data(), normal.data(), normal.data());
    }
    const auto [values, vectors] = eigh(gram);
    Z = vectors.leftCols(
        (values.array() <= zero_eigenvalue * std::max(1.0, max_abs(values))).count());
  }
};

/// The least eigenvalue of `reduced`, which is given in the basis Z, in an orthonormal one.
inline double least_curvature_along(const Matrix& Z, Matrix reduced) {
  Matrix metric(Z.cols(), Z.cols());
  gemm(Op::transposed, Op::plain, 1, Z, Z, 0, metric);
  const Matrix L = shifted_cholesky(metric, epsilon * max_abs(metric)).L;
  for (int side = 0; side < 2; ++side) {
    for (Index j = 0; j < Z.cols(); ++j) forward_substitute(L, &reduced(0, j));
    reduced.transposeInPlace();
  }
  return eigh(reduced).values[0];
}

/// H is the Lagrangian's Hessian in scaled units, and `error` is that of its entries.
inline void judge_curvature(const ScaledProblem& problem, const NlpPoint& point,
                            const CriticalCone& cone, const SparseMatrix& H, double error,
                            const Monitor& monitor, KktReport& report) {
  // A curvature counts as none below these shares of H, or of a share of the gradient.
  constexpr double exact_share = 1e-6, differenced_share = 1e-3, gradient_share = 1e-2;
  const Index n = problem.variables(), freedom = cone.Z.cols();
  report.second_order = SecondOrder::sufficient;
  report.least_curvature = infinity;
  if (freedom == 0) return;
  const Matrix W = H.toDense();
  Matrix WZ(n, freedom), reduced(freedom, freedom);
  gemm(Op::plain, Op::plain, 1, W, cone.Z, 0, WZ);
  gemm(Op::transposed, Op::plain, 1, cone.Z, WZ, 0, reduced);
  const Vector units = problem.units.item.head(n);
  report.least_curvature =
      problem.units.cost * least_curvature_along(units.asDiagonal() * cone.Z, reduced);
  const double flat = error + (problem.differenced() ? differenced_share : exact_share) *
                                  std::max(max_abs(W), gradient_share * max_abs(point.g));
  const Eigendecomposition spectrum = eigh(reduced);
  if (spectrum.values[0] > flat) return;
  report.second_order = SecondOrder::necessary;
  // Limits with no multiplier cut that space to a cone, which is searched from both sides.
  const Vector least = cone.Z * spectrum.vectors.col(0), zero = Vector::Zero(n);
  for (const double sign : {1.0, -1.0}) {
    Linearization search(monitor);
    search.solve(point, H, sign * std::abs(spectrum.values[0]) * least, cone.limits, 1, {}, &zero);
    if (!(search.d.dot(W * search.d) < -flat * search.d.squaredNorm())) continue;
    report.second_order = SecondOrder::failed;
    report.direction = search.d.cwiseProduct(units).stableNormalized();
  }
}

}  // namespace thalweg::detail
