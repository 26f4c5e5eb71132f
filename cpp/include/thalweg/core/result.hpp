#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "thalweg/linalg/types.hpp"

namespace thalweg {

/// Why a solve ended. The numbers are those of Python's Status, and never change.
enum class Status : std::uint8_t {
  converged = 0,         ///< the optimality test holds at the returned point
  iteration_limit = 1,   ///< `maxiter` iterations were taken
  evaluation_limit = 2,  ///< `maxfev` values were computed
  time_limit = 3,        ///< `time_limit` seconds passed
  stopped = 4,           ///< by the callback or an interrupt
  stalled = 5,           ///< no step makes progress, yet the optimality test fails
  infeasible = 6,        ///< no point meets the constraints
  unbounded = 7,         ///< the objective falls without limit
  not_finite = 8,        ///< a function gave NaN or infinity where no shorter step can help
};

/// The state of a solve after some iteration, as the callback and the history see it.
struct Iterate {
  Vector x;
  double fun = detail::not_a_number;
  Vector values;                       ///< of several objectives, in place of `fun`
  double step = detail::not_a_number;  ///< where it is reported, the multiple of the direction
  double optimality = detail::not_a_number;
  double constr_violation = 0;
  Index nit = 0;
  Index nfev = 0;
  Index njev = 0;
  Index nhev = 0;
  double seconds = 0;
};

/// The steps s and gradient changes y of a limited-memory matrix, oldest first.
struct SecantPairs {
  std::vector<Vector> s, y;
};

/// The outcome of a solve. An array that does not apply is empty.
struct Result : Iterate {
  Status status = Status::stalled;
  std::string message;
  std::string method;
  Vector jac;
  Vector bound_multipliers;  ///< not negative at a lower bound, not positive at an upper one
  Vector ray;                ///< if unbounded, a direction in which the objective falls
  Matrix hess;               ///< a secant approximation of the Hessian
  Matrix hess_inv;           ///< a secant approximation of its inverse
  SecantPairs pairs;         ///< the same, in limited memory
  std::vector<Iterate> history;

  // If the status is `infeasible`, the multipliers are the proof of that.
  std::vector<Vector> linear_multipliers;     ///< for each LinearConstraint, signed as for bounds
  std::vector<Vector> nonlinear_multipliers;  ///< the same, for each NonlinearConstraint
  std::vector<Matrix> matrix_multipliers;     ///< for each MatrixInequality, semidefinite
  Vector dimacs;                              ///< the six errors of a semidefinite program
  Vector mean;  ///< of the iterates of a multiplier method, each weighted by its step
  double dual_bound = -infinity;  ///< a lower bound on the minimum

  // Of a quadratic in a ball: (P + radius_multiplier I) x = -q.
  double radius_multiplier = detail::not_a_number;

  /// Of a quadratic's P that proved convex, so that a warm start need not prove it again; or zero.
  std::uint64_t fingerprint = 0;

  // Of several objectives.
  Jacobian jacobian;
  Vector weights;  ///< on the simplex, with which the gradients come nearest to cancelling
  std::vector<Matrix> hessians;  ///< the secant approximations, if they were held dense

  /// The limit that the optimality test applied to the measure that the message quotes.
  double tolerance = detail::not_a_number;
  /// Whether the solve succeeded only because that limit was raised to the noise in the measure.
  bool noise_limited = false;

  [[nodiscard]] bool success() const { return status == Status::converged; }
};

}  // namespace thalweg
