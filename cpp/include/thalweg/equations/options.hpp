#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "thalweg/core/options.hpp"
#include "thalweg/linalg/iterative/linear_map.hpp"

namespace thalweg {

/// How newton-krylov solves for a step. `cgnr` is conjugate gradients on the normal equations.
enum class Krylov : std::uint8_t { gmres, cg, cgnr };

/// The options of `root`. docs/reference/options.md says which method reads which.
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

template <class Self, class Visit>
void each_root_option(Self& o, Visit&& option) {
  std::nullptr_t of_the_residuals = nullptr;  // in C++ it is Residuals::sparsity
  option("jac_sparsity", of_the_residuals, must_be::Special{"a dense or sparse matrix"},
         "The Jacobian's pattern, which makes its differences cheap and sparse.");
  option("difference_step", o.difference_step, must_be::positive,
         "The step of differences, relative to `x`, until the noise is measured. By default it "
         "follows from the precision.");
  option("refresh", o.refresh, must_be::AtLeast{1},
         "The most steps that one Jacobian serves, as in Shamanskii's method. By default there is "
         "no limit.");
  option("memory", o.memory, must_be::AtLeast{1},
         "The most updates before a restart. The default is the larger of 20 and 2n. If it is "
         "given, and neither `jac` nor a pattern is, a restart takes a Krylov step and forms no "
         "matrix.");
  option(
      "inner", o.inner,
      must_be::OneOf<Krylov>{{"gmres", Krylov::gmres}, {"cg", Krylov::cg}, {"cgnr", Krylov::cgnr}},
      "The linear solver. 'cg' needs a symmetric Jacobian that is positive or negative "
      "definite. 'cgnr' solves the normal equations, and needs a matrix or `rmatvec`.");
  option("forcing", o.forcing, must_be::fraction,
         "The relative residual at which an inner solve stops. By default it adapts, and is at "
         "most a tenth.");
  option("max_inner", o.max_inner, must_be::AtLeast{1}, "The most iterations of an inner solve.");
  option("restart", o.restart, must_be::AtLeast{1}, "The iterations between restarts of GMRES.");
  option("preconditioner", o.preconditioner, must_be::Special{"a function, matrix or operator"},
         "An approximate inverse of the Jacobian J or, for 'cgnr', of J'J. By default there is "
         "none.");
}

template <class Self, class Visit>
void each_fit_option(Self& o, Visit&& option) {
  option("rtol", o.rtol, must_be::fraction,
         "Unless `tol` is given, a fit succeeds once a step could remove at most this share of the "
         "residual.");
  option("difference_step", o.difference_step, must_be::positive,
         "The step of differences, relative to `x`, until the noise is measured. By default it "
         "follows from the precision.");
}

/// In Python these are arguments of `least_squares`, and not among its options.
template <class Self, class Visit>
void each_loss_option(Self& o, Visit&& option) {
  option("loss", o.loss,
         must_be::OneOf<Loss>{{"linear", Loss::linear},
                              {"soft_l1", Loss::soft_l1},
                              {"huber", Loss::huber},
                              {"cauchy", Loss::cauchy},
                              {"arctan", Loss::arctan}},
         "The function of each squared residual that is summed.");
  option("f_scale", o.f_scale, must_be::positive,
         "The size of residual at which a robust loss sets in.");
}

inline void validate(const RootOptions& options) { each_root_option(options, CheckOption{}); }

inline void validate(const LeastSquaresOptions& options, Index n) {
  each_fit_option(options, CheckOption{});
  each_loss_option(options, CheckOption{});
  if (options.x_scale.size() > 0) require_size("x_scale", options.x_scale.size(), n);
  for (const double unit : options.x_scale) require_rule("x_scale", unit, must_be::positive);
}

}  // namespace detail
}  // namespace thalweg
