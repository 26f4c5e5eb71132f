// What <thalweg/smooth.hpp> offers, without the bodies.
#pragma once

#include <string>

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/objective.hpp"
#include "thalweg/smooth/options.hpp"

namespace thalweg {

struct MinimizeOptions : SmoothOptions {
  std::string method;  ///< a name as in Python, such as "trust-region"; empty to have one chosen
};

/// Minimizes a smooth function within bounds. Bad input throws std::invalid_argument; a numerical
/// outcome is the result's status.
THALWEG_API Result minimize(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                            const MinimizeOptions& options = {});

/// An optimal, monotone first-order method for a convex function that needs no constants.
/// `bounds` must be empty.
THALWEG_API Result gonzaga_karas(const Objective& objective, const Vector& x0,
                                 const Bounds& bounds = {}, const SmoothOptions& options = {});

/// Nesterov's accelerated gradient method for a convex function, with the option `lipschitz`.
THALWEG_API Result nesterov(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                            const SmoothOptions& options = {});

/// Nesterov's accelerated method for a convex function. `lipschitz` is only a first guess.
THALWEG_API Result nesterov_adaptive(const Objective& objective, const Vector& x0,
                                     const Bounds& bounds = {}, const SmoothOptions& options = {});

/// Steepest descent, projected in a box. Each search starts from twice the last step; the
/// textbook preset starts from one (Martínez and Santos, 1995, Alg. 6.1.5). With `step` or
/// `lipschitz`, the step is fixed.
THALWEG_API Result gradient(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                            const SmoothOptions& options = {});

/// Barzilai and Borwein's step under a nonmonotone search: Birgin, Martínez and Raydan,
/// "Nonmonotone spectral projected gradient methods on convex sets" (2000).
THALWEG_API Result spectral(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                            const SmoothOptions& options = {});

/// Nonlinear conjugate gradients. `bounds` must be empty.
THALWEG_API Result cg(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                      const SmoothOptions& options = {});

/// Limited-memory BFGS: Liu and Nocedal, "On the limited memory BFGS method for large scale
/// optimization" (1989), with a projected search in a box.
THALWEG_API Result lbfgs(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                         const SmoothOptions& options = {});

/// Newton's method with a line search (Martínez and Santos, 1995, Alg. 6.2.1). A Hessian too costly
/// to factor is solved by conjugate gradients; a missing one is differenced.
THALWEG_API Result newton(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                          const SmoothOptions& options = {});

/// Newton's method with inexact, matrix-free solves (Martínez and Santos, 1995, Alg. 6.4.1).
THALWEG_API Result truncated_newton(const Objective& objective, const Vector& x0,
                                    const Bounds& bounds = {}, const SmoothOptions& options = {});

/// The BFGS method with a dense matrix. Unless the preset is the textbook's, it takes the rank-one
/// update instead wherever that keeps the matrix definite.
THALWEG_API Result bfgs(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                        const SmoothOptions& options = {});

/// The DFP method. It needs a more exact search than BFGS.
THALWEG_API Result dfp(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                       const SmoothOptions& options = {});

/// A trust region on the model that `options.model` selects. With the exact Hessian in dense form,
/// or the Lanczos subproblem, it does not stop at a saddle point.
THALWEG_API Result trust_region(const Objective& objective, const Vector& x0,
                                const Bounds& bounds = {}, const SmoothOptions& options = {});

/// The symmetric rank-one method. Its matrix may be indefinite, so it runs in a trust region; the
/// textbook preset searches along lines instead (Martínez and Santos, 1995, Alg. 6.3.1).
THALWEG_API Result sr1(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                       const SmoothOptions& options = {});

/// Powell's symmetric Broyden method, run like `sr1`.
THALWEG_API Result psb(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                       const SmoothOptions& options = {});

/// Minimizes a convex function above finite lower bounds, through iterates strictly inside them.
THALWEG_API Result interior_proximal(const Objective& objective, const Vector& x0,
                                     const Bounds& bounds = {}, const SmoothOptions& options = {});

/// Multiplies each distance from its lower bound by 1 - t g. With the option `step` at 1, on a
/// Poisson likelihood whose matrix has unit column sums, it is the Richardson-Lucy iteration.
THALWEG_API Result multiplicative(const Objective& objective, const Vector& x0,
                                  const Bounds& bounds = {}, const SmoothOptions& options = {});

}  // namespace thalweg
