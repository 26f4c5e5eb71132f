// What the methods that stay strictly above their lower bounds share.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>

#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"
#include "thalweg/smooth/interior_proximal/interior_residual.hpp"
#include "thalweg/smooth/parts/hypotheses.hpp"
#include "thalweg/smooth/parts/model.hpp"
#include "thalweg/univariate/searches.hpp"

namespace thalweg::detail {

/// The least distance from a bound. A variable that reached it exactly could never leave.
inline double least_distance(double lower) {
  constexpr double above_zero = 1e-100;  // ours: its square and its cube do not underflow
  return std::max(above_zero, 2 * epsilon * std::abs(lower));
}

/// Checks the bounds, and returns the start, or the warm start, moved strictly inside them.
inline Vector interior_start(const char* method, const Vector& x0, const Bounds& bounds,
                             const Options& options) {
  Vector x = start_of(options, x0);
  validate(x, bounds);
  for (Index i = 0; i < x.size(); ++i) {
    if (lower_of(bounds, i) > -infinity && upper_of(bounds, i) == infinity) continue;
    throw std::invalid_argument(format(
        "bounds[%td] is (%g, %g), but the method '%s' needs a finite lower bound and no upper "
        "one for each variable, such as (0, None). For other bounds, use 'lbfgs' or "
        "'nesterov-adaptive'.",
        i, lower_of(bounds, i), upper_of(bounds, i), method));
  }
  // Ours: a share of the others' distance, and far enough above the least to move.
  constexpr double start_share = 0.01, headroom = 1e4;
  const double mean = (x - bounds.lower).cwiseMax(0).mean();
  for (Index i = 0; i < x.size(); ++i) {
    const double lower = bounds.lower[i];
    if (x[i] <= lower)
      x[i] =
          lower + std::max(start_share * (mean > 0 ? mean : 1), headroom * least_distance(lower));
  }
  return x;
}

class InteriorSteps {
 public:
  Run& run;
  Hypotheses known;
  Vector u;  // the distances from the bounds

  InteriorSteps(Run& of, const SmoothOptions& options)
      : run(of), known(of, options.lipschitz.value_or(infinity), 0) {}

  /// Runs `step`, which sets the trial point or returns false, until the solve ends.
  template <class Step>
  void iterate(const Step& step) {
    constexpr Index first_looks = 32, look_period = 8;  // ours: a look costs several passes over x
    step_until_ended(run, [&] {
      u = run.point().x - run.bounds().lower;
      if (!step()) return false;
      if (run.nit() < first_looks || run.nit() % look_period == 0)
        known.observe(run.point(), run.trial());
      return true;
    });
  }

  /// Sets the trial to x + t d, with no distance below `share` of what it was. Returns the change
  /// in f to first order.
  double place(const Vector& d, double t, double share) {
    const Point& from = run.point();
    const Vector& lower = run.bounds().lower;
    Vector& x = run.trial().x;
    double predicted = 0;
    for (Index i = 0; i < x.size(); ++i) {
      const double least = std::max(share * u[i], std::min(u[i], least_distance(lower[i])));
      x[i] = std::max(from.x[i] + t * d[i], lower[i] + least);
      predicted += from.g[i] * (x[i] - from.x[i]);
    }
    return predicted;
  }

  /// Evaluates the trial, and returns whether it achieves a share of the predicted decrease.
  bool descends(double predicted) {
    if (!(predicted < 0 && predicted > -infinity)) return false;
    Point& trial = run.trial();
    run.evaluator().evaluate(trial);
    if (!(run.evaluator().change(run.point(), trial) <= StepConditions::usual_c1 * predicted))
      return false;
    run.evaluator().differentiate(trial);
    return trial.g.allFinite();
  }

  /// Armijo's backtracking along the path of `place`.
  bool search(const Vector& d, double share) {
    // Ours: steps that are already short shrink faster.
    constexpr double short_step = 1e-3, fast_cut = 8, shortest = 1e-20;
    for (double t = 1; t > shortest; t /= t > short_step ? 2 : fast_cut) {
      const double predicted = place(d, t, share);
      if (predicted == 0) break;
      if (descends(predicted)) return true;
    }
    return false;
  }

  SymmetricOperator hessian() { return finite_hessian(run, "interior-proximal", worth_forming); }

  /// Solves (H + diag(weights)) d = -g, in units where the diagonal is one, since the weights span
  /// hundreds of orders of magnitude. `forcing` is the accuracy if H cannot be factored.
  Vector solve(const SymmetricOperator& H, const Vector& weights, const Vector& g, double forcing) {
    // All ours. A singular H needs a little shift, but more than a little refutes convexity.
    constexpr double least_diagonal = 1e-300, regularization = 1e-14;
    constexpr double first_shift = 1e-12, most_convex_shift = 1e-3;
    constexpr Index most_inner = 2000;
    const Index n = g.size();
    Vector diagonal = H.diagonal().cwiseAbs();
    if (diagonal.size() == 0) {
      const Vector probe = scattered_vector(n);
      diagonal.setConstant(n, (H * probe).norm() / probe.norm());
    }
    const Vector scale = (diagonal + weights).cwiseMax(least_diagonal).cwiseSqrt().cwiseInverse();
    const Vector shift =
        (weights + regularization * diagonal).cwiseProduct(scale).cwiseProduct(scale);
    const Vector b = scale.cwiseProduct(g);
    const SymmetricOperator G = scaled(H, scale, run);
    if (G.dense() != nullptr) {
      Matrix A = *G.dense();
      A.diagonal() += shift;
      const Cholesky factor = shifted_cholesky(A, first_shift);
      if (factor.shift[0] > most_convex_shift) known.refute_convexity();
      return -scale.cwiseProduct(factor.solve(b));
    }
    if (SparseCholesky* factor = sparse_.prepare(H, scale)) {
      if (factor->factor_shifted(shift, first_shift) > most_convex_shift) known.refute_convexity();
      return -scale.cwiseProduct(factor->solve(b));
    }
    const SymmetricOperator A(n, [&](const Vector& v, Vector& out) {
      G.apply(v, out);
      out += shift.cwiseProduct(v);
    });
    const QuadraticSolution inner =
        conjugate_gradient(A, b, forcing, std::min(default_max_inner(n), most_inner));
    return scale.cwiseProduct(inner.iterations > 0 ? inner.x : Vector(-b));
  }

 private:
  SparseHessians sparse_;
};

/// Runs `method(steps)` as a solve within lower bounds.
template <class Method>
Result solve_inside(const char* name, const Objective& objective, const Vector& x0,
                    const Bounds& bounds, const SmoothOptions& options, const Method& method) {
  const Vector start = interior_start(name, x0, bounds, options);
  SmoothOptions cold = options;
  cold.warm_start = nullptr;
  Run run = smooth_run(objective, start, bounds, cold);
  run.use_residual(std::make_unique<InteriorResidual>(bounds, start, options.tol));
  InteriorSteps steps(run, options);
  return run.solve(name, [&] { method(steps); });
}

}  // namespace thalweg::detail
