// Doljansky and Teboulle's entropic proximal method, as in Santos, "Métodos de penalidade e
// barreira para programação convexa semidefinida" (2009), Algorithm 3.1.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <utility>

#include "thalweg/core/memory.hpp"
#include "thalweg/linalg/dense/matrix_functions.hpp"
#include "thalweg/semidefinite/api.hpp"
#include "thalweg/semidefinite/entropic/cone_stationarity.hpp"
#include "thalweg/semidefinite/entropic/entropic_step.hpp"

namespace thalweg {

namespace detail {

inline void validate(const EntropicOptions& options) {
  const double factor = options.step_factor.value_or(1);
  require_positive("step", options.step);
  require_option(factor >= 1 && factor < infinity, "step_factor", factor, "finite and at least 1");
  require_at_least("max_inner", options.max_inner, 1);
}

/// The only logarithm that the method takes.
inline EntropicPoint entropic_start(const Matrix& U0) {
  require_memory(40.0 * U0.size(), "entropic_proximal",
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
        monitor_(options, exact_ ? 10'000 : 500),
        point_(entropic_start(U0)),
        x0_(point_.x),
        evaluator_(objective, x0_, no_bounds_, monitor_),
        hessian_(evaluator_),
        step_(evaluator_, hessian_, exact_, options.max_inner.value_or(exact_ ? 500 : 30)),
        test_(options.tol) {
    validate(options);
    if (!evaluator_.has_jac()) {
      throw std::invalid_argument("entropic_proximal needs the objective's jac or fun_and_jac.");
    }
  }

  Result solve() {
    try {
      start();
      while (true) {
        if (auto ending = examine()) return finish(std::move(*ending));
        if (auto ending = monitor_.limit()) return finish(std::move(*ending));
        iterate();
      }
    } catch (Ending& ending) {
      return finish(std::move(ending));
    }
  }

 private:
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

  /// Reports the iterate, and says whether the solve ends there.
  std::optional<Ending> examine() {
    if (auto ending = monitor_.report(point_.x, point_.f, optimality_)) return ending;
    if (evaluator_.diverged(point_) && point_.f < start_value_) return unbounded();
    if (test_.meets_given_tolerance(optimality_)) return convergence();
    hessian_.move_to(point_);
    // The error lies where the curvature is low, as it is along the last step.
    const double gentle = std::min(hessian_.curvature(), 100 * secant_);
    if (test_.meets_default_tolerance(point_, optimality_, gentle)) return convergence();

    // The noise of rounding, though, goes with the whole Hessian.
    const double relative = test_.relative(point_, hessian_.curvature());
    if (relative <= 10 * epsilon) return convergence();
    const bool lower = point_.f < lowest_ - step_.resolution(point_);
    idle_ = lower || relative < 0.9 * flattest_ ? 0 : idle_ + 1;
    if (idle_ == 0) flattest_ = relative;
    lowest_ = std::min(lowest_, point_.f);
    if (!stuck_ && idle_ <= (exact_ ? 100 + monitor_.nit() / 2 : 10)) return std::nullopt;
    if (falls_far_out()) return unbounded();
    if (relative <= 1e-10) return convergence();
    return no_progress();
  }

  /// In a curved valley, rounding stops the iterates long before they count as diverged. This tells
  /// whether they went very far, with the slope along the way still at least half its mean.
  [[nodiscard]] bool falls_far_out() const {
    const double change = point_.f - start_value_;
    return max_abs(point_.x) > 1e9 * max_abs(x0_) && change < 0 &&
           dot(point_.g, point_.x - x0_) < change / 2;
  }

  [[nodiscard]] Ending unbounded() const { return divergence(point_.f, max_abs(point_.x), "U"); }

  void iterate() {
    const double unit = 1 / std::max(max_abs(point_.g), hessian_.curvature() * point_.norm());
    if (monitor_.nit() == 0) mu_ = options_.step.value_or(unit);
    if (!exact_) mu_ = std::min(mu_, 1e14 * unit);  // beyond it, rounding would steer the step
    EntropicPoint next = point_;
    const auto [steps, solved] = step_.solve(next, center(), mu_);
    stuck_ = exact_ && steps == 0;
    const double growth = steps <= 6 ? 10 : steps <= 15 ? 3 : 1;
    mu_ *= options_.step_factor.value_or(solved ? growth : 0.1);

    if (next.f > std::min(point_.f, start_value_) && !(best_.f <= point_.f)) best_ = point_;
    secant_ = secant_curvature(point_, next).value_or(secant_);
    point_ = std::move(next);
    monitor_.count_iteration();
    measure();
  }

  /// ln U, for the next subproblem. With free steps, eigenvalues far below the rounding of U are
  /// raised, still out of sight: else the iterates would turn only as fast as 1 / mu falls.
  [[nodiscard]] Matrix center() const {
    if (exact_) return from_spectrum(point_.Q, point_.b);
    const double floor = std::max(point_.top(), std::log(test_.least_unit())) - 50;
    return from_spectrum(point_.Q, point_.b.cwiseMax(floor));
  }

  Result finish(Ending ending) {
    if (ending.status != Status::converged && best_.f < point_.f) {
      point_ = std::move(best_);
      measure();
    }
    Result result;
    result.method = "entropic-proximal";
    result.status = ending.status;
    result.message = std::move(ending.reason);
    if (result.status == Status::unbounded) {
      result.ray = point_.x / max_abs(point_.x);
      result.ray /= result.ray.norm();
    } else if (!std::isnan(optimality_)) {
      result.message += ": " + test_.describe(optimality_, result.success());
    }
    result.message += result.status == Status::stalled
                          ? ". Is fun smooth and convex, and jac right? check_derivatives can tell."
                          : ".";
    if (point_.has_gradient) result.jac = std::move(point_.g);
    result.x = std::move(point_.x);
    result.fun = point_.f;
    result.optimality = optimality_;
    monitor_.finish(result);
    return result;
  }

  const EntropicOptions& options_;
  bool exact_;
  Monitor monitor_;
  EntropicPoint point_, best_;  // the second is kept only if rounding lets the value rise
  Vector x0_;
  Bounds no_bounds_;
  Evaluator evaluator_;
  ConeHessian hessian_;
  EntropicStep step_;
  ConeStationarity test_;
  double mu_ = 0, secant_ = infinity, optimality_ = not_a_number;
  double start_value_ = 0, lowest_ = infinity, flattest_ = infinity;
  Index idle_ = 0;
  bool stuck_ = false;
};

}  // namespace detail

THALWEG_API Result entropic_proximal(const Objective& objective, const Matrix& U0,
                                     const EntropicOptions& options) {
  return detail::EntropicProximal(objective, U0, options).solve();
}

}  // namespace thalweg
