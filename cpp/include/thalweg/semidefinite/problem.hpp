#pragma once

#include <cmath>
#include <stdexcept>
#include <vector>

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/linear_constraint.hpp"
#include "thalweg/core/memory.hpp"
#include "thalweg/core/result.hpp"

namespace thalweg {

/// The constraint that constant + sum of x[i] coefficients[i] is positive semidefinite.
struct MatrixInequality {
  /// Stands for both (row, column) and (column, row). Entries at one place add up.
  struct Entry {
    int matrix;  ///< 0 for the constant, i + 1 for the coefficient of x[i]
    int row, column;
    double value;
  };

  Index order = 0;
  bool diagonal = false;  ///< if so, its multiplier is one column: the diagonal
  std::vector<Entry> entries;

  MatrixInequality() = default;

  /// From dense symmetric matrices of one order.
  MatrixInequality(const Matrix& constant, const std::vector<Matrix>& coefficients)
      : order(constant.rows()) {
    for (int matrix = 0; matrix <= static_cast<int>(coefficients.size()); ++matrix) {
      const Matrix& F = matrix == 0 ? constant : coefficients[matrix - 1];
      if (F.rows() != order || F.cols() != order ||
          detail::max_abs(F - F.transpose()) > 1e-8 * detail::max_abs(F)) {
        throw std::invalid_argument(detail::format(
            "Matrix %d of a MatrixInequality (0 is the constant) must be symmetric, of order %td.",
            matrix, order));
      }
      for (int j = 0; j < order; ++j) {
        for (int i = j; i < order; ++i) {
          if (F(i, j) != 0 || F(j, i) != 0)
            entries.push_back({matrix, i, j, (F(i, j) + F(j, i)) / 2});
        }
      }
    }
  }
};

/// The set over which a semidefinite program minimizes.
struct SemidefiniteConstraints {
  std::vector<MatrixInequality> inequalities;
  std::vector<LinearConstraint> linear;
  Bounds bounds;
};

/// Minimize c'x within the constraints.
struct SemidefiniteProgram : SemidefiniteConstraints {
  Vector c;
};

namespace detail {

inline void validate(const MatrixInequality& inequality, std::size_t index, Index n) {
  if (inequality.order < 1) {
    throw std::invalid_argument(
        format("inequalities[%zu] has the order %td, but it must be at least 1.", index,
               inequality.order));
  }
  for (const auto& [matrix, row, column, value] : inequality.entries) {
    const bool inside = matrix >= 0 && matrix <= n && std::min(row, column) >= 0 &&
                        std::max(row, column) < inequality.order &&
                        (row == column || !inequality.diagonal);
    if (inside && std::isfinite(value)) continue;
    throw std::invalid_argument(
        format("inequalities[%zu] has %g at (%d, %d) of matrix %d, but %s.", index, value, row,
               column, matrix, inside ? "entries must be finite" : "there is no such place"));
  }
}

inline void validate(const LinearConstraint& constraint, std::size_t index, Index n) {
  const auto& [A, lower, upper] = constraint;
  if (A.cols() != n || lower.size() != A.rows() || upper.size() != A.rows()) {
    throw std::invalid_argument(
        format("linear[%zu] must have %td columns, and a lower and an upper limit for each row.",
               index, n));
  }
  const Vector sums = A * Vector::Zero(n);  // NaN in a row with an entry that is not finite
  for (Index i = 0; i < A.rows(); ++i) {
    if (sums[i] == 0 && lower[i] <= upper[i] && lower[i] < infinity && upper[i] > -infinity)
      continue;
    throw std::invalid_argument(
        format("Row %td of linear[%zu] has the limits (%g, %g), but it needs finite entries and a "
               "number between its limits.",
               i, index, lower[i], upper[i]));
  }
}

inline void validate(const SemidefiniteConstraints& constraints, const Vector& x0) {
  validate(x0, constraints.bounds);
  for (std::size_t k = 0; k < constraints.inequalities.size(); ++k) {
    validate(constraints.inequalities[k], k, x0.size());
  }
  for (std::size_t k = 0; k < constraints.linear.size(); ++k) {
    validate(constraints.linear[k], k, x0.size());
  }
}

inline void validate(const Result& warm, const SemidefiniteConstraints& constraints, Index n) {
  const auto fits_matrix = [](const Matrix& Y, const MatrixInequality& inequality) {
    return Y.rows() == inequality.order && Y.cols() == (inequality.diagonal ? 1 : Y.rows()) &&
           Y.allFinite();
  };
  const auto fits_rows = [](const Vector& y, const LinearConstraint& constraint) {
    return y.size() == constraint.A.rows() && y.allFinite();
  };
  const auto& [inequalities, linear, bounds] = constraints;
  const auto& Y = warm.matrix_multipliers;
  const auto& y = warm.linear_multipliers;
  const bool point_alone = Y.empty() && y.empty();
  if (warm.x.size() == n && warm.x.allFinite() &&
      (point_alone ||
       (std::equal(Y.begin(), Y.end(), inequalities.begin(), inequalities.end(), fits_matrix) &&
        std::equal(y.begin(), y.end(), linear.begin(), linear.end(), fits_rows)))) {
    return;
  }
  throw std::invalid_argument(
      "warm_start must be finite, and come from a problem of the same shape.");
}

/// Every method keeps some ten dense matrices for each inequality that is not diagonal.
inline void require_room(const SemidefiniteConstraints& constraints) {
  double doubles = 0;
  for (const MatrixInequality& inequality : constraints.inequalities) {
    doubles += 10 * std::pow(inequality.order, inequality.diagonal ? 1 : 2);
  }
  require_memory(doubles, "A semidefinite program with matrices of this order",
                 "If a matrix is block diagonal, give each block as its own inequality.");
}

}  // namespace detail
}  // namespace thalweg
