#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"
#include "thalweg/smooth/options.hpp"
#include "thalweg/smooth/parts/model.hpp"

namespace thalweg::detail {

/// The relative error allowed in a step's length. Ours: the radius is itself a rough guess.
inline constexpr double radius_slack = 0.1;

struct TrustStep {
  Vector s;
  double predicted = 0;  // change in f
  double length = 0;     // in the region's norm
};

/// The model at one point, in the scaled variables z = s / scale, ready to be minimized within
/// any radius. It refers to the run's present point and to B, so it lasts for one iteration.
class TrustModel {
 public:
  TrustModel(Run& run, const SymmetricOperator& B, Vector scale, double forcing,
             const SmoothOptions& options, SparseHessians& sparse)
      : run_(run),
        B_(B),
        options_(options),
        forcing_(forcing),
        scale_(std::move(scale)),
        free_scale_(scale_.cwiseProduct(free_mask(run))),
        G_(scaled(B, free_scale_, run)),
        b_(free_scale_.cwiseProduct(run.point().g)) {
    if (options.subproblem == Subproblem::automatic && !options.forcing && !options.max_inner)
      sparse_ = sparse.prepare(B, free_scale_);
  }

  [[nodiscard]] const Vector& scale() const { return scale_; }

  /// The length of Newton's step, if it is known and leads to a minimum.
  [[nodiscard]] std::optional<double> newton_length() const {
    if (sparse_ != nullptr && sparse_->factor(0.0)) return sparse_->solve(b_).norm();
    if (!factored()) return std::nullopt;
    const auto factor = cholesky(*G_.dense());
    return factor ? std::optional(factor->solve(b_).norm()) : std::nullopt;
  }

  /// Whether the free variables have clearly negative curvature, where that can be told.
  [[nodiscard]] bool is_saddle() const {
    // Ours. Clearly means by this share of the norm; the least shift keeps a zero matrix no saddle.
    constexpr double clearly = 1e-7, least_shift = 1e-300, eigenvalue_error = 1e-3;
    if (factored()) return !cholesky(*G_.dense(), clearly * norm_bound(*G_.dense()) + least_shift);
    if (sparse_ != nullptr) return !sparse_->factor(clearly * sparse_->norm_bound() + least_shift);
    if (options_.subproblem != Subproblem::lanczos) return false;
    const Eigenpair least = least_eigenpair(G_, eigenvalue_error, max_inner());
    return least.value < -clearly * least.spread;
  }

  [[nodiscard]] TrustStep step(double radius) const {
    if (run_.bounds().empty()) return finish(in_ball(radius));
    if (textbook(options_)) {
      TrustStep step = finish(in_box(radius, {}));
      step.length = max_abs(step.s);
      return step;
    }
    // The ball's step is the better one while no bound is in its way.
    QuadraticSolution ball = in_ball(radius);
    ball.x = (free_scale_.array() > 0).select(ball.x, 0);
    const Bounds box = step_box(run_, scale_);
    const auto z = ball.x.array();
    if ((z >= box.lower.array() && z <= box.upper.array()).all()) return finish(ball);
    QuadraticSolution best = in_box(max_abs(ball.x), ball.x);
    if (!(best.value < 0) && b_.isZero(0)) best = in_box(max_abs(ball.x), -ball.x);
    TrustStep step = finish(best);
    step.length = std::min(step.length, radius);
    return step;
  }

 private:
  [[nodiscard]] bool factored() const {
    return G_.dense() != nullptr && options_.subproblem != Subproblem::cg &&
           options_.subproblem != Subproblem::lanczos;
  }

  [[nodiscard]] Index max_inner() const {
    return options_.max_inner.value_or(default_max_inner(b_.size()));
  }

  [[nodiscard]] TrustStep finish(const QuadraticSolution& z) const {
    return {unscaled_step(run_, scale_, z.x), z.value, z.x.norm()};
  }

  [[nodiscard]] QuadraticSolution in_ball(double radius) const {
    // Ours. The book's step is exact, and Lanczos's must be good enough to find negative curvature.
    constexpr double exact_slack = 1e-10, lanczos_forcing = 0.1;
    constexpr Index steps_off_a_saddle = 300;
    if (factored())
      return minimize_in_ball(*G_.dense(), b_, radius,
                              textbook(options_) ? exact_slack : radius_slack);
    if (sparse_ != nullptr) {
      if (auto step = factored_ball(*sparse_, b_, radius, radius_slack)) return std::move(*step);
      if (run_.converged())
        return lanczos_ball(G_, b_, radius, lanczos_forcing, steps_off_a_saddle);
    }
    if (options_.subproblem == Subproblem::lanczos) {
      return lanczos_ball(G_, b_, radius, std::min(forcing_, lanczos_forcing), max_inner());
    }
    return conjugate_gradient(G_, b_, forcing_, max_inner(), radius);
  }

  /// Steps 2 and 3 of Alg. 7.3.1: improve on the easy point, the minimizer of a model whose
  /// curvature is a bound on B's, or on `guess` if that is better.
  [[nodiscard]] QuadraticSolution in_box(double half_width, const Vector& guess) const {
    const SymmetricOperator G = scaled(B_, scale_, run_);
    const Vector b = scale_.cwiseProduct(run_.point().g);
    const Bounds box = step_box(run_, scale_, half_width);
    const auto value = [&](const Vector& z) { return z.dot(0.5 * (G * z) + b); };

    // With no entries to bound, the curvature is raised until it bounds the model at that point.
    double curvature = G.dense() != nullptr ? norm_bound(*G.dense()) : 0;
    curvature =
        std::max(curvature, (G.dense() != nullptr ? epsilon : 1) * max_abs(b_) / half_width);
    Vector start = Vector::Zero(b.size());
    double start_value = 0;
    constexpr int max_trials = 50;  // ours, like the growth
    constexpr double growth = 4;
    for (int trial = 0; trial < max_trials && curvature > 0; ++trial) {
      start = -b / curvature;
      project(box, start);
      start_value = value(start);
      if (start_value <= start.dot(b + 0.5 * curvature * start) || G.dense() != nullptr) break;
      curvature *= growth;
    }
    if (guess.size() > 0) {
      Vector clipped = guess;
      project(box, clipped);
      if (value(clipped) < start_value) start = std::move(clipped);
    }

    BoxOptions options;
    options.reference = b_.norm();
    options.tolerance = factored() && !textbook(options_) ? options_.forcing.value_or(0) : forcing_;
    options.max_iterations = max_inner();
    options.min_gain = options_.min_gain;
    return minimize_in_box(G, b, box, std::move(start), options);
  }

  Run& run_;
  const SymmetricOperator& B_;
  const SmoothOptions& options_;
  double forcing_;
  Vector scale_, free_scale_;  // the second is zero where a bound blocks descent
  SymmetricOperator G_;        // on the free variables, like b_
  Vector b_;
  SparseCholesky* sparse_ = nullptr;  // the factors of G_, if it is sparse and they are worth it
};

}  // namespace thalweg::detail
