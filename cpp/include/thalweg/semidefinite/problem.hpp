#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/linear_constraint.hpp"
#include "thalweg/core/text.hpp"

namespace thalweg {
namespace detail {

/// Mirror entries of an inequality's matrix may differ by this share of its largest entry.
inline constexpr double inequality_asymmetry = 1e-8;

inline bool is_symmetric_of_order(const Matrix& F, Index order) {
  if (F.rows() != order || F.cols() != order) return false;
  double skew = 0, largest = 0;
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < order; ++i) {
      skew = std::max(skew, std::abs(F(i, j) - F(j, i)));
      largest = std::max(largest, std::abs(F(i, j)));
    }
  }
  return skew <= inequality_asymmetry * largest;
}

}  // namespace detail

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
      if (!detail::is_symmetric_of_order(F, order)) {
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

}  // namespace thalweg
