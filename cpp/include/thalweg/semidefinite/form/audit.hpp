// The errors of a point and its multipliers, from the user's own data. Mittelmann, "An independent
// benchmarking of SDP and SOCP solvers" (2003), defines them.
#pragma once

#include <vector>

#include "thalweg/core/objective.hpp"
#include "thalweg/linalg/dense/tiled_cholesky.hpp"
#include "thalweg/semidefinite/form/form.hpp"
#include "thalweg/semidefinite/problem.hpp"

namespace thalweg::detail {

/// The rows of every linear constraint, and then a row for each variable if there are bounds.
struct LinearRows {
  RowMatrix A;
  Vector lower, upper;

  LinearRows(const SemidefiniteConstraints& constraints, Index n) {
    const Bounds& bounds = constraints.bounds;
    Index count = bounds.lower.size();
    for (const LinearConstraint& constraint : constraints.linear) count += constraint.A.rows();
    A.resize(count, n);
    lower.resize(count);
    upper.resize(count);
    Index r = 0;
    for (const LinearConstraint& constraint : constraints.linear) {
      const RowMatrix given = constraint.A;
      for (Index i = 0; i < given.rows(); ++i, ++r) {
        A.startVec(r);
        for (RowMatrix::InnerIterator it(given, i); it; ++it) {
          if (it.value() != 0) A.insertBack(r, it.col()) = it.value();
        }
        lower[r] = constraint.lower[i];
        upper[r] = constraint.upper[i];
      }
    }
    for (Index i = 0; r < count; ++i, ++r) {
      A.startVec(r);
      A.insertBack(r, i) = 1;
      lower[r] = bounds.lower[i];
      upper[r] = bounds.upper[i];
    }
    A.finalize();
  }
};

struct Multipliers {
  std::vector<Matrix> matrices;  ///< one column for a diagonal inequality
  Vector linear;                 ///< for the LinearRows

  static Multipliers zero(const SemidefiniteConstraints& constraints, const LinearRows& rows) {
    Multipliers out{{}, Vector::Zero(rows.A.rows())};
    for (const MatrixInequality& inequality : constraints.inequalities) {
      out.matrices.emplace_back(
          Matrix::Zero(inequality.order, inequality.diagonal ? 1 : inequality.order));
    }
    return out;
  }
};

/// The constant times `constant`, plus the sum of x[i] coefficients[i], in the lower triangle of a
/// zero matrix.
template <class Dense>
void add_inequality(const MatrixInequality& inequality, const Vector& x, Dense&& out,
                    double constant = 1) {
  for (const auto& [matrix, row, column, value] : inequality.entries) {
    out(std::max(row, column), inequality.diagonal ? 0 : std::min(row, column)) +=
        value * (matrix == 0 ? constant : x[matrix - 1]);
  }
}

/// The inner products of the multipliers with the matrices: the constants first, then a variable's.
inline Vector inner_products(const std::vector<MatrixInequality>& inequalities,
                             const std::vector<Matrix>& multipliers, Index n) {
  Vector sums = Vector::Zero(n + 1);
  for (std::size_t k = 0; k < inequalities.size(); ++k) {
    const Matrix& Y = multipliers[k];
    for (const auto& [matrix, i, j, value] : inequalities[k].entries) {
      sums[matrix] += i != j ? 2 * value * Y(std::max(i, j), std::min(i, j))
                             : value * Y(i, inequalities[k].diagonal ? 0 : i);
    }
  }
  return sums;
}

/// max(0, -least eigenvalue) of the symmetric matrix whose lower triangle `fill` writes into zeros.
/// What is within rounding of zero may count as zero, which spares an eigendecomposition.
template <class Fill>
double negative_part(Index order, const Fill& fill) {
  const Squares storage(1, order);
  const Square A = storage[0];
  fill(A);
  if (std::isnan(checked_max_abs(A.side * A.side, A.data))) return infinity;
  constexpr double rounding = 4 * epsilon;  // ours: of an entry of the Cholesky factor
  A.corner(order).diagonal() *= 1 + rounding * std::sqrt(order);
  if (TiledCholesky(order).factor(A)) return 0;
  A.clear();
  fill(A);
  Vector values;
  return syevd(A.corner(order), values, false) ? std::max(0.0, -values[0]) : infinity;
}

struct Audit {
  Vector dimacs = Vector::Zero(6);
  double dual_objective = 0;
  double residual = 0;  ///< the Euclidean norm of the Lagrangian's gradient

  [[nodiscard]] double optimality() const {
    return std::max({dimacs[0], dimacs[1], std::abs(dimacs[4]), std::abs(dimacs[5])});
  }
  [[nodiscard]] double violation() const { return dimacs[3]; }
  [[nodiscard]] double error() const {
    return dimacs.allFinite() ? std::max(optimality(), violation()) : infinity;
  }
};

/// A nonlinear objective is judged by its tangent at the point. The slack is formed from x, so the
/// third error is zero. A linear row is measured against its own limit.
inline Audit audit(const SemidefiniteConstraints& constraints, const LinearRows& rows,
                   const Point& point, const Multipliers& multipliers) {
  const Vector& x = point.x;
  const Index n = x.size();
  double below = 0, dual_below = 0, largest_constant = 0;
  for (std::size_t k = 0; k < constraints.inequalities.size(); ++k) {
    const MatrixInequality& inequality = constraints.inequalities[k];
    const Matrix& Y = multipliers.matrices[k];
    const Index order = inequality.order;
    for (const auto& entry : inequality.entries) {
      if (entry.matrix == 0) largest_constant = std::max(largest_constant, std::abs(entry.value));
    }
    if (inequality.diagonal) {
      Vector X = Vector::Zero(order);
      add_inequality(inequality, x, X);
      below = std::max(below, -X.minCoeff());
      dual_below = std::max(dual_below, -Y.minCoeff());
      continue;
    }
    below =
        std::max(below, negative_part(order, [&](Square X) { add_inequality(inequality, x, X); }));
    dual_below = std::max(dual_below, negative_part(order, [&](Square S) { S.corner(order) = Y; }));
  }
  const Vector products = inner_products(constraints.inequalities, multipliers.matrices, n);
  double dual = -products[0], complementarity = products[0] + products.tail(n).dot(x);
  double violation = below / (1 + largest_constant);
  const Vector values = rows.A * x;
  for (Index r = 0; r < values.size(); ++r) {
    const double y = multipliers.linear[r], lower = rows.lower[r], upper = rows.upper[r];
    if (values[r] < lower)
      violation = std::max(violation, (lower - values[r]) / (1 + std::abs(lower)));
    if (values[r] > upper)
      violation = std::max(violation, (values[r] - upper) / (1 + std::abs(upper)));
    if (y == 0) continue;
    dual += y * (y > 0 ? lower : upper);
    complementarity += y * (values[r] - (y > 0 ? lower : upper));
  }
  Audit result;
  result.dual_objective = dual + (point.f - point.g.dot(x));
  result.residual = (point.g - products.tail(n) - rows.A.transpose() * multipliers.linear).norm();
  const double cost_size = 1 + max_abs(point.g);
  const double value_size = 1 + std::abs(point.f) + std::abs(result.dual_objective);
  result.dimacs[0] = result.residual / cost_size;
  result.dimacs[1] = dual_below / cost_size;
  result.dimacs[3] = violation;
  result.dimacs[4] = (point.f - result.dual_objective) / value_size;
  result.dimacs[5] = complementarity / value_size;
  return result;
}

}  // namespace thalweg::detail
