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

namespace thalweg::detail {

/// The least distance from a bound. A variable that reached it exactly could never leave.
inline double least_distance(double lower) {
  return std::max(1e-100, 2 * epsilon * std::abs(lower));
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
  const double mean = (x - bounds.lower).cwiseMax(0).mean();
  for (Index i = 0; i < x.size(); ++i) {
    const double lower = bounds.lower[i];
    if (x[i] <= lower)
      x[i] = lower + std::max(mean > 0 ? 0.01 * mean : 0.01, 1e4 * least_distance(lower));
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
    while (run.proceed()) {
      u = run.point().x - run.bounds().lower;
      if (step()) {
        if (run.nit() < 32 || run.nit() % 8 == 0) known.observe(run.point(), run.trial());
        run.accept();
      } else if (!run.recover()) {
        run.give_up();
      }
    }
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
    if (!(run.evaluator().change(run.point(), trial) <= 1e-4 * predicted)) return false;
    run.evaluator().differentiate(trial);
    return trial.g.allFinite();
  }

  bool search(const Vector& d, double share) {
    for (double t = 1; t > 1e-20; t /= t > 1e-3 ? 2 : 8) {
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
    const Index n = g.size();
    Vector diagonal = H.diagonal().cwiseAbs();
    if (diagonal.size() == 0) {
      const Vector probe = scattered_vector(n);
      diagonal.setConstant(n, (H * probe).norm() / probe.norm());
    }
    const Vector scale = (diagonal + weights).cwiseMax(1e-300).cwiseSqrt().cwiseInverse();
    const Vector shift = (weights + 1e-14 * diagonal).cwiseProduct(scale).cwiseProduct(scale);
    const Vector b = scale.cwiseProduct(g);
    const SymmetricOperator G = scaled(H, scale, run);
    if (G.dense() != nullptr) {
      Matrix A = *G.dense();
      A.diagonal() += shift;
      const Cholesky factor = shifted_cholesky(A, 1e-12);
      if (factor.shift[0] > 1e-3) known.refute_convexity();
      return -scale.cwiseProduct(factor.solve(b));
    }
    if (SparseCholesky* factor = sparse_.prepare(H, scale)) {
      if (factor->factor_shifted(shift, 1e-12) > 1e-3) known.refute_convexity();
      return -scale.cwiseProduct(factor->solve(b));
    }
    const SymmetricOperator A(
        n, [&](const Vector& v, Vector& out) { G.apply(v, out), out += shift.cwiseProduct(v); });
    const QuadraticSolution inner =
        conjugate_gradient(A, b, forcing, std::min<Index>(20 + 2 * n, 2000));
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
  Options cold = options;
  cold.warm_start = nullptr;
  Run run(objective, start, bounds, cold, 100'000, options.difference_step.value_or(0));
  run.use_residual(std::make_unique<InteriorResidual>(bounds, start, options.tol));
  InteriorSteps steps(run, options);
  return run.solve(name, [&] { method(steps); });
}

}  // namespace thalweg::detail
