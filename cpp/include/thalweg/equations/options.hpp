#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "thalweg/core/options.hpp"
#include "thalweg/linalg/iterative/linear_map.hpp"

namespace thalweg {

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

namespace detail {

inline void validate(const RootOptions& options) {
  require_positive("difference_step", options.difference_step);
  require_at_least("refresh", options.refresh, 1);
  require_at_least("memory", options.memory, 1);
  require_at_least("max_inner", options.max_inner, 1);
  require_at_least("restart", options.restart, 1);
  require_fraction("forcing", options.forcing);
}

inline void validate(const LeastSquaresOptions& options, Index n) {
  require_positive("difference_step", options.difference_step);
  require_fraction("rtol", options.rtol);
  require_positive("f_scale", options.f_scale);
  if (options.x_scale.size() > 0) require_size("x_scale", options.x_scale.size(), n);
  for (const double unit : options.x_scale) require_positive("x_scale", unit);
}

}  // namespace detail
}  // namespace thalweg
