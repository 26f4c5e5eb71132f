// Doljansky and Teboulle's entropic proximal method, as in Santos, "Métodos de penalidade e
// barreira para programação convexa semidefinida" (2009), Algorithm 3.1.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <utility>

#include "thalweg/core/memory.hpp"
#include "thalweg/core/termination/termination.hpp"
#include "thalweg/linalg/dense/matrix_functions.hpp"
#include "thalweg/semidefinite/api.hpp"
#include "thalweg/semidefinite/entropic/cone_stationarity.hpp"
#include "thalweg/semidefinite/entropic/entropic_step.hpp"

namespace thalweg {

namespace detail {

/// The only logarithm that the method takes.
inline EntropicPoint entropic_start(const Matrix& U0) {
  constexpr double copies = 40;  // about as many matrices as a solve holds at once
  require_memory(copies * U0.size(), "entropic_proximal",
                 "For a solution of low rank, minimize over a factor of U.");
  EntropicPoint start;
  start.Q = checked_symmetric("U0", U0);
  start.x = flattened(start.Q);
  if (U0.size() == 0) throw std::invalid_argument("U0 is empty, but it needs at least one entry.");
  if (!syevd(start.Q, start.b) || !(start.b[0] > 0)) {
    throw std::invalid_argument(
        format("U0 has the eigenvalue %g, but it must be positive definite. Add a multiple of the "
               "identity.",
               start.b[0]));
  }
  for (double& t : start.b) t = std::log(t);
  return start;
}

class EntropicProximal {
 public:
  EntropicProximal(const Objective& objective, const Matrix& U0, const EntropicOptions& options)
      : options_(options),
        exact_(options.step_factor.has_value()),
        limits_(exact_ ? exact_limits : rough_limits),
        monitor_(options, limits_.iterations),
        termination_(monitor_, limits_.stall),
        point_(entropic_start(U0)),
        x0_(point_.x),
        evaluator_(objective, x0_, no_bounds_, monitor_),
        hessian_(evaluator_),
        step_(evaluator_, hessian_, exact_, options.max_inner.value_or(limits_.newton_steps)),
        test_(options.tol) {
    validate(options);
    if (!evaluator_.has_jac()) {
      throw std::invalid_argument("entropic_proximal needs the objective's jac or fun_and_jac.");
    }
  }

  Result solve() {
    termination_.guard([&] {
      start();
      while (termination_.proceed([this] { examine(); })) iterate();
    });
    return finish();
  }

 private:
  struct Limits {
    Index iterations, newton_steps;
    StallRule stall;
  };

  // Ours, like every constant here. With the text's fixed steps, progress is slow but real.
  static constexpr double gain = 0.9;
  static constexpr Limits rough_limits{500, 30, {gain, /*patience=*/10}};
  static constexpr Limits exact_limits{
      10'000, 500, {gain, /*patience=*/100, /*patience_per_iteration=*/0.5}};

  void start() {
    evaluator_.evaluate(point_);
    if (!std::isfinite(point_.f)) throw not_finite_start("fun returned", point_.f);
    if (!point_.differentiate(evaluator_)) {
      const Index m = point_.order();
      Index k = 0;
      while (std::isfinite(point_.g[k])) ++k;
      throw not_finite_start(format("Entry (%td, %td) of jac is", k / m, k % m), point_.g[k]);
    }
    measure();
    test_.mark_start(point_);
    evaluator_.mark_start(point_);
    start_value_ = point_.f;
  }

  void measure() {
    const Index m = point_.order();
    optimality_ = cone_residual(as_square(point_.x, m), as_square(point_.g, m));
  }

  /// Reports the iterate, and tests it.
  void examine() {
    // The error lies where the curvature is low: within this factor of that along the last step.
    constexpr double secant_factor = 100;
    if (termination_.report(point_.x, point_.f, optimality_)) return;
    if (evaluator_.diverged(point_) && point_.f < start_value_)
      return termination_.end(unbounded());
    if (test_.meets_given_tolerance(optimality_)) return termination_.converge();
    hessian_.move_to(point_);
    const double low_curvature = std::min(hessian_.curvature(), secant_factor * secant_);
    if (test_.meets_default_tolerance(point_, optimality_, low_curvature))
      return termination_.converge();

    // The noise of rounding, though, goes with the whole Hessian.
    const double relative = test_.relative(point_, hessian_.curvature());
    if (passes_within_noise(relative, cone_margins.usual)) return termination_.converge();
    const bool lower = point_.f < lowest_ - step_.resolution(point_);
    lowest_ = std::min(lowest_, point_.f);
    if (termination_.watch(relative, lower) != Stall::give_up && !stuck_) return;
    if (falls_far_out()) return termination_.end(unbounded());
    termination_.give_up(passes_within_noise(relative, cone_margins.last_chance));
  }

  bool passes_within_noise(double relative, double margin) {
    if (!(relative <= margin * epsilon)) return false;
    test_.excuse(point_, hessian_.curvature(), margin * epsilon);
    return true;
  }

  /// In a curved valley, rounding stops the iterates long before they count as diverged. This tells
  /// whether they went very far, with the slope along the way still at least half its mean.
  [[nodiscard]] bool falls_far_out() const {
    constexpr double very_far = 1e9;  // in sizes of the start
    const double change = point_.f - start_value_;
    return max_abs(point_.x) > very_far * max_abs(x0_) && change < 0 &&
           dot(point_.g, point_.x - x0_) < change / 2;
  }

  [[nodiscard]] Ending unbounded() const { return divergence(point_.f, max_abs(point_.x), "U"); }

  /// Step (ii): the proximal point of equation (3.2).
  void iterate() {
    constexpr double longest_step = 1e14;  // in units; beyond it, rounding would steer the step
    const double unit = 1 / std::max(max_abs(point_.g), hessian_.curvature() * point_.norm());
    if (monitor_.nit() == 0) mu_ = options_.step.value_or(unit);
    if (!exact_) mu_ = std::min(mu_, longest_step * unit);
    EntropicPoint next = point_;
    const EntropicStep::Outcome outcome = step_.solve(next, center(), mu_);
    stuck_ = exact_ && outcome.steps == 0;
    mu_ *= options_.step_factor.value_or(step_growth(outcome));

    if (next.f > std::min(point_.f, start_value_) && !(best_.f <= point_.f)) best_ = point_;
    secant_ = secant_curvature(point_, next).value_or(secant_);
    point_ = std::move(next);
    termination_.advance();
    measure();
  }

  /// mu grows while the subproblems take few Newton steps.
  static double step_growth(EntropicStep::Outcome outcome) {
    constexpr Index easy_steps = 6;
    constexpr double after_easy = 10, after_failure = 0.1;
    if (!outcome.solved) return after_failure;
    return outcome.steps <= easy_steps ? after_easy : 1;
  }

  /// ln U, for the next subproblem. With free steps, eigenvalues far below the rounding of U are
  /// raised, still out of sight: else the iterates would turn only as fast as 1 / mu falls.
  [[nodiscard]] Matrix center() const {
    if (exact_) return from_spectrum(point_.Q, point_.b);
    constexpr double depth = 50;  // in the logarithm
    const double floor = std::max(point_.top(), std::log(test_.least_unit())) - depth;
    return from_spectrum(point_.Q, point_.b.cwiseMax(floor));
  }

  Result finish() {
    if (!termination_.converged() && best_.f < point_.f) {
      point_ = std::move(best_);
      measure();
    }
    Result result;
    result.method = "entropic-proximal";
    termination_.finish(result, test_.assess(optimality_),
                        "Is fun smooth and convex, and jac right? check_derivatives can tell.");
    if (result.status == Status::unbounded) {
      result.ray = point_.x / max_abs(point_.x);
      result.ray /= result.ray.norm();
    }
    if (point_.has_gradient) result.jac = std::move(point_.g);
    result.x = std::move(point_.x);
    result.fun = point_.f;
    monitor_.finish(result);
    return result;
  }

  const EntropicOptions& options_;
  bool exact_;
  Limits limits_;
  Monitor monitor_;
  Termination termination_;
  EntropicPoint point_, best_;  // the second is kept only if rounding lets the value rise
  Vector x0_;
  Bounds no_bounds_;
  Evaluator evaluator_;
  ConeHessian hessian_;
  EntropicStep step_;
  ConeStationarity test_;
  double mu_ = 0, secant_ = infinity, optimality_ = not_a_number;
  double start_value_ = 0, lowest_ = infinity;
  bool stuck_ = false;  // an exact subproblem took no step
};

}  // namespace detail

THALWEG_API Result entropic_proximal(const Objective& objective, const Matrix& U0,
                                     const EntropicOptions& options) {
  return detail::EntropicProximal(objective, U0, options).solve();
}

}  // namespace thalweg
