// The proximal point: the minimizer of Phi(U) = mu g(U) + K(U, exp C), where
// K(U, W) = tr(U ln U - U ln W + W - U). In B = ln U it is the root of R = mu grad g(U) + B - C.
//
// Newton's equation is D + mu H[S o D] = -R, in B's eigenvectors, with H the Hessian of g and S the
// divided differences of exp. It is symmetric and definite in the change of U, E = S o D.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "thalweg/linalg/dense/divided_differences.hpp"
#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"
#include "thalweg/semidefinite/entropic/entropic_point.hpp"

namespace thalweg::detail {

class EntropicStep {
 public:
  /// With `exact`, a subproblem is solved to the limit of rounding. The references must outlive
  /// this object.
  EntropicStep(Evaluator& evaluator, ConeHessian& hessian, bool exact, Index max_steps)
      : evaluator_(evaluator), hessian_(hessian), exact_(exact), max_steps_(max_steps) {}

  struct Outcome {
    Index steps = 0;
    bool solved = false;
  };

  /// Moves `point` to the proximal point of exp(center), or as near as it can.
  Outcome solve(EntropicPoint& point, Matrix center, double mu) {
    center_ = std::move(center);
    mu_ = mu;
    Outcome outcome;
    double previous = infinity;
    while (outcome.steps < max_steps_ && !outcome.solved && !evaluator_.diverged(point)) {
      hessian_.move_to(point);
      const Direction direction = newton_direction(point);
      const double size = relative_size(point, direction.D);
      const double t = search(point, direction);
      if (t == 0) break;
      ++outcome.steps;
      outcome.solved = t == 1 && is_solved(point, size, previous);
      previous = size;
    }
    return outcome;
  }

  /// Values of g that differ by less than this near the point cannot be told apart. It allows for
  /// terms that cancel in g, and for the rounding of U.
  [[nodiscard]] double resolution(const EntropicPoint& point) const {
    const double slope = std::max(max_abs(point.g), hessian_.curvature() * point.norm());
    return evaluator_.resolution(point.f) + value_rounding * slope * point.eigenvalues().sum();
  }

 private:
  // Ours, like every constant here: the text does not say how to find the proximal point.
  static constexpr double value_rounding = 100 * epsilon, gradient_rounding = 10 * epsilon;

  struct Direction {
    Matrix D;      // the change of B, in its eigenvectors
    double slope;  // of Phi along it
  };

  /// After a full Newton step of this size, which followed one of the size `previous`.
  [[nodiscard]] bool is_solved(const EntropicPoint& point, double size, double previous) const {
    constexpr double negligible_step = 1e-10, close_step = 1e-6, rough_step = 0.5;
    // Close to the root, steps that stop shrinking are made of rounding errors.
    const bool at_noise = size < close_step && size > previous / 2;
    return size <= negligible_step || at_noise ||
           (!exact_ && size <= rough_step && error_is_minor(point));
  }

  /// An error in B matters less the further its eigenvalues lie below the largest.
  static double relative_size(const EntropicPoint& point, const Matrix& D) {
    constexpr double visible_depth = 20;
    double size = 0;
    for (Index j = 0; j < point.order(); ++j) {
      const double depth = point.top() - point.b[j];
      size = std::max(
          size, max_abs(D.col(j).tail(point.order() - j)) / std::max(1.0, depth / visible_depth));
    }
    return size;
  }

  /// R, in the eigenvectors of B, for any step mu.
  [[nodiscard]] Matrix residual(const EntropicPoint& point, double mu) const {
    Matrix R = into_basis(point.Q, Matrix(mu * as_square(point.g, point.order()) - center_));
    R.diagonal() += point.b;
    return R;
  }

  /// Whether R is small beside the move B - C, as far as U can see either.
  [[nodiscard]] bool error_is_minor(const EntropicPoint& point) const {
    constexpr double minor_share = 0.9;
    const Matrix T = divided_differences(point.b, exp_divided_difference).cwiseSqrt();
    return max_abs(T.cwiseProduct(residual(point, mu_))) <=
           minor_share * max_abs(T.cwiseProduct(residual(point, 0)));
  }

  Direction newton_direction(const EntropicPoint& point) {
    constexpr double forcing = 1e-3;  // the relative residual of conjugate gradients
    constexpr Index least_steps = 50, steps_per_row = 20;
    const Index m = point.order();
    const Matrix& Q = point.Q;
    const Matrix R = residual(point, mu_);
    const Matrix S = divided_differences(point.b, exp_divided_difference);
    const auto hessian_times = [&](const Matrix& E) -> Matrix {
      return mu_ * into_basis(Q, hessian_ * out_of_basis(Q, E));
    };

    // With E = T o z the matrix is the identity if H is `typical` times the identity.
    const double curvature = mu_ * hessian_.curvature();
    const double typical = std::min(curvature, mu_ * secant_);
    const Matrix P = (1 + typical * S.array()).inverse();
    const Matrix T = S.cwiseProduct(P).cwiseSqrt();
    const auto product = [&](const Vector& z, Vector& out) {
      const Matrix Z = as_square(z, m);
      out = flattened(P.cwiseProduct(Z) + T.cwiseProduct(hessian_times(T.cwiseProduct(Z))));
    };
    const Vector z =
        conjugate_gradient(SymmetricOperator(m * m, product), flattened(T.cwiseProduct(R)), forcing,
                           least_steps + steps_per_row * m)
            .x;
    const Matrix E = T.cwiseProduct(as_square(z, m));

    // D = E / S fails where S underflows, and D = -R - mu H[E] magnifies the error of E where S is
    // large. This weighted mean is each of them where it is good.
    Matrix HE = hessian_times(E);
    if (!HE.allFinite()) HE = curvature * E;
    const double weight = 1 / forcing * curvature;
    Matrix D = (weight * E - R - HE).array() / (1 + weight * S.array());
    const double slope = dot(flattened(S.cwiseProduct(D)), flattened(R));
    return {std::move(D), std::min(slope, 0.0)};
  }

  /// Phi, less its term mu g and a constant.
  [[nodiscard]] double distance(const EntropicPoint& point) const {
    const Vector lambda = point.eigenvalues();
    return dot(lambda, point.b) - lambda.sum() - dot(point.x, flattened(center_));
  }

  /// Backtracks on Phi, moves the point, and returns the share of the step taken, or zero.
  double search(EntropicPoint& point, const Direction& direction) {
    constexpr double armijo = 1e-4, least_change = 1e-8;
    // The linear model knows nothing of a U many times larger, where the user's code may overflow.
    constexpr double most_log_growth = 3;
    const double start = distance(point), trace = point.eigenvalues().sum();
    const double distance_noise =
        value_rounding * trace *
        (mu_ * max_abs(point.g) + max_abs(center_) + std::abs(point.top()) + 1);
    const double ceiling = std::min(point.top() + most_log_growth, EntropicPoint::exponent_range);
    const double shortest = least_change / std::max(1.0, max_abs(direction.D));
    for (double t = 1; t > shortest; t /= 2) {
      if (!trial_.move(point, t * direction.D)) return 0;
      if (trial_.top() > ceiling) continue;
      trial_.x = flattened(from_spectrum(trial_.Q, trial_.eigenvalues()));
      evaluator_.evaluate(trial_);
      const double allowed =
          (armijo * t * direction.slope + distance_noise + start - distance(trial_)) / mu_;
      const double rise = trial_.f - point.f, noise = resolution(point);
      if (!std::isfinite(rise) || rise > allowed + noise) continue;
      if (!trial_.differentiate(evaluator_)) continue;
      // Where the values cannot decide, the gradients still can, by the trapezoid rule.
      const Vector s = trial_.x - point.x;
      const double gradient_noise = gradient_rounding * hessian_.curvature() * trace;
      if (rise > allowed - noise &&
          dot(s, trial_.g + point.g) / 2 > allowed + gradient_noise * s.lpNorm<1>()) {
        continue;
      }
      secant_ = secant_curvature(point, trial_).value_or(secant_);
      std::swap(point, trial_);
      return t;
    }
    return 0;
  }

  Evaluator& evaluator_;
  ConeHessian& hessian_;
  bool exact_;
  Index max_steps_;
  Matrix center_;
  double mu_ = 0;
  double secant_ = infinity;  // the curvature of g along the last step
  EntropicPoint trial_;
};

}  // namespace thalweg::detail
