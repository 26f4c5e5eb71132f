// The checks of a semidefinite program's data.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "thalweg/core/memory.hpp"
#include "thalweg/core/result.hpp"
#include "thalweg/quadratic/validation.hpp"
#include "thalweg/semidefinite/problem.hpp"

namespace thalweg::detail {

inline void validate_costs(const Vector& c) {
  if (c.size() == 0 || !c.allFinite()) {
    throw std::invalid_argument("c must have at least one entry, and all must be finite.");
  }
}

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

inline void validate(const SemidefiniteConstraints& constraints, const Vector& x0) {
  validate(x0, constraints.bounds);
  for (std::size_t k = 0; k < constraints.inequalities.size(); ++k) {
    validate(constraints.inequalities[k], k, x0.size());
  }
  for (std::size_t k = 0; k < constraints.linear.size(); ++k) {
    validate(constraints.linear[k], format("linear[%zu]", k), x0.size());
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

inline void require_room(const SemidefiniteConstraints& constraints) {
  constexpr double copies = 10;  // about as many as every method keeps of each inequality's matrix
  double doubles = 0;
  for (const MatrixInequality& inequality : constraints.inequalities) {
    doubles += copies * std::pow(inequality.order, inequality.diagonal ? 1 : 2);
  }
  require_memory(doubles, "A semidefinite program with matrices of this order",
                 "If a matrix is block diagonal, give each block as its own inequality.");
}

}  // namespace thalweg::detail
