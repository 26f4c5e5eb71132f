#pragma once

#include <vector>

#include "thalweg/linalg/types.hpp"

namespace thalweg {

/// lower <= A x <= upper. Limits may be infinite, and equal ones make an equality.
struct LinearConstraint {
  SparseMatrix A;
  Vector lower, upper;
};

namespace detail {

/// Deals the rows' multipliers out to the constraints that they came from.
inline std::vector<Vector> split_multipliers(const std::vector<LinearConstraint>& constraints,
                                             const double* y) {
  std::vector<Vector> parts;
  parts.reserve(constraints.size());
  for (const LinearConstraint& constraint : constraints) {
    parts.emplace_back(Eigen::Map<const Vector>(y, constraint.A.rows()));
    y += constraint.A.rows();
  }
  return parts;
}

}  // namespace detail
}  // namespace thalweg
