// What <thalweg/core.hpp> offers, without the bodies.
#pragma once

#include "thalweg/core/objective.hpp"

namespace thalweg {

/// A derivative as given, beside its estimate by differences. A gradient is one column.
struct DerivativeComparison {
  Matrix given, estimate;
  Matrix allowance;  ///< the largest difference that the estimate's own error explains

  [[nodiscard]] bool passed() const {
    return ((given - estimate).array().abs() <= allowance.array()).all();
  }
};

/// A comparison is empty, and passes, if its derivative was not given.
struct DerivativeReport {
  DerivativeComparison jac, hess;

  [[nodiscard]] bool passed() const { return jac.passed() && hess.passed(); }
};

/// Compares the derivatives of an objective at x with differences: the gradient with those of the
/// value, the Hessian with those of the gradient.
THALWEG_API DerivativeReport check_derivatives(const Objective& objective, const Vector& x);

}  // namespace thalweg
