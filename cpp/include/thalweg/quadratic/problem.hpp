#pragma once

#include <optional>
#include <vector>

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/linear_constraint.hpp"
#include "thalweg/linalg/iterative/symmetric_operator.hpp"

namespace thalweg {

/// Minimize x'Px / 2 + q'x + offset within the constraints and bounds, or else within a ball.
struct QuadraticProgram {
  SymmetricOperator P;  ///< left empty, it makes a linear program
  Vector q;
  std::vector<LinearConstraint> constraints{};
  Bounds bounds{};
  std::optional<double> radius{};  ///< of a ball about the origin, in the 2-norm
  double offset = 0;
  bool maximize = false;  ///< the same expression; the result's `fun` is its greatest value
};

}  // namespace thalweg
