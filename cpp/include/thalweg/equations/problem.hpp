#pragma once

#include <functional>
#include <type_traits>
#include <utility>

#include "thalweg/core/objective.hpp"
#include "thalweg/core/result.hpp"
#include "thalweg/linalg/iterative/linear_map.hpp"

namespace thalweg {

/// The values that `root` makes zero and `least_squares` makes small, with their Jacobian if it is
/// known. Set `fun` or `fun_and_jac`.
struct Residuals {
  std::function<Vector(const Vector& x)> fun;
  std::function<LinearMap(const Vector& x)> jac;
  std::function<Vector(const Vector& x, LinearMap& jacobian)> fun_and_jac;
  std::function<ComplexVector(const ComplexVector& z)> complex_fun;
  Differences differences = Differences::forward;
  SparseMatrix sparsity;  ///< the Jacobian's pattern, which makes its differences cheap and sparse

  Residuals() = default;

  /// From a callable with the signature of `fun`.
  template <class F, class = std::enable_if_t<std::is_invocable_r_v<Vector, F, const Vector&>>>
  Residuals(F callable) : fun(std::move(callable)) {}
};

/// `values` holds the residuals, `fun` the cost and `jac` its gradient.
struct ResidualResult : Result {
  LinearMap slopes;   ///< the Jacobian at x, if it was computed there and has entries
  Matrix covariance;  ///< of a fit's parameters, where it is defined
};

}  // namespace thalweg
