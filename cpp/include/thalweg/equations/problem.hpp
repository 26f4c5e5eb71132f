#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>

#include "thalweg/core/objective.hpp"
#include "thalweg/core/options.hpp"
#include "thalweg/linalg/linear_map.hpp"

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

/// How newton-krylov solves for a step. `cgnr` is conjugate gradients on the normal equations.
enum class Krylov : std::uint8_t { gmres, cg, cgnr };

/// The options of `root`. docs/equations.md says which method reads which.
struct RootOptions : Options {
  std::string method;                     ///< a name as in Python; empty to have one chosen
  std::optional<double> difference_step;  ///< the first differences' step, relative to x
  std::optional<Index> refresh;           ///< chord: the most steps that a Jacobian serves
  std::optional<Index> memory;            ///< the most secant updates to keep
  Krylov inner = Krylov::gmres;
  std::optional<double> forcing;  ///< the relative residual at which an inner solve stops
  Index max_inner = 1000, restart = 40;
  LinearMap::Product preconditioner;  ///< multiplies by something near the Jacobian's inverse
};

/// rho(z), where the cost is the sum of f_scale^2 rho((residual / f_scale)^2) / 2.
enum class Loss : std::uint8_t { linear, soft_l1, huber, cauchy, arctan };

struct LeastSquaresOptions : Options {
  std::optional<double> difference_step;
  double rtol = 1e-9;  ///< without `tol`: the share of the residual that a step may still remove
  Loss loss = Loss::linear;
  /// In place of `loss`: for all z, the columns rho, rho' and rho''.
  std::function<Matrix(const Vector& z)> custom_loss;
  double f_scale = 1;
  Vector x_scale;  ///< the variables' units; by default they follow the Jacobian's columns
};

/// `values` holds the residuals, `fun` the cost and `jac` its gradient.
struct ResidualResult : Result {
  LinearMap slopes;   ///< the Jacobian at x, if it was computed there and has entries
  Matrix covariance;  ///< of a fit's parameters, where it is defined
};

}  // namespace thalweg
