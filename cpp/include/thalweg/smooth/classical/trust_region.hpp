#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "thalweg/smooth/api.hpp"
#include "thalweg/smooth/classical/quasi_newton.hpp"
#include "thalweg/smooth/parts/trust_step.hpp"

namespace thalweg {
namespace detail {

/// Martínez and Santos (1995), Algs. 7.2.1 and 7.3.1, with the exact Hessian or a secant one.
class TrustRegion {
 public:
  TrustRegion(Run& run, const char* name, Model model, const SmoothOptions& options)
      : run_(run),
        name_(name),
        model_(model),
        options_(options),
        book_(textbook(options)),
        forcing_(book_ ? options.forcing.value_or(Forcing::in_the_book) : options.forcing),
        radius_(options.radius.value_or(book_ ? 1 : 0)) {
    if (model == Model::exact) return;
    require_dense_memory(run.size(), matrices_of_a_model, name);
    secant_ = warm_matrix(options, run.size(), Form::direct);
  }

  void loop() {
    while (run_.proceed() || (run_.converged() && model_ == Model::exact)) {
      const SymmetricOperator B = matrix();
      const TrustModel model(run_, B, scale(B), forcing_(run_.optimality()), options_, sparse_);
      // A stationary point is left if it is a saddle, and kept if no step from it is lower.
      const bool at_saddle = run_.converged();
      if (at_saddle && (!model.is_saddle() || run_.monitor().limit())) return;
      if (radius_ == 0) radius_ = first_radius(model);
      const double radius = radius_;
      if (advance(model)) continue;
      if (at_saddle) return;
      radius_ = radius;
      if (!run_.recover() && !restart()) run_.give_up();
    }
  }

  Matrix release_secant() { return std::move(secant_); }

 private:
  SymmetricOperator matrix() {
    if (model_ == Model::exact) {
      return finite_hessian(run_, name_, [&](const SymmetricOperator& H) {
        return options_.subproblem == Subproblem::exact ||
               (options_.subproblem == Subproblem::automatic && worth_forming(H));
      });
    }
    if (secant_.size() > 0) return secant_;
    Vector d;
    const double slope = first_direction(run_, d).slope;
    const double curvature = book_ || slope == 0 ? 1 : -slope / d.squaredNorm();
    return Matrix(curvature * Matrix::Identity(run_.size(), run_.size()));
  }

  /// Scaling the region by the Hessian's diagonal makes it independent of the variables' units, and
  /// preconditions an iterative solve. But a round region follows a curved valley better, so a
  /// factored model is scaled only as far as the diagonal's spread is extreme.
  Vector scale(const SymmetricOperator& B) {
    const Vector diagonal = B.diagonal().cwiseAbs();
    if (book_ || model_ != Model::exact || options_.radius || options_.max_radius < infinity ||
        diagonal.size() == 0) {
      return Vector::Ones(run_.size());
    }
    if (diagonal_.size() == 0) diagonal_ = diagonal;
    diagonal_ = diagonal.cwiseMax(0.5 * diagonal_);  // a sudden drop would void the radius
    Vector s = jacobi_scale(diagonal_, run_.size());
    if (B.dense() == nullptr) return s / s.minCoeff();
    double mean_log = 0;
    for (const double entry : s) mean_log += std::log(entry) / static_cast<double>(s.size());
    s /= std::exp(mean_log);
    constexpr double round_within = 100;  // ours: the spread of the scales that is left alone
    for (double& entry : s) entry /= std::clamp(entry, 1 / round_within, round_within);
    return s;
  }

  [[nodiscard]] double first_radius(const TrustModel& model) const {
    constexpr double most_trust = 100;  // ours: Newton's step may be this many usual first steps
    const Lengths& lengths = run_.evaluator().lengths();
    const Vector length = Vector::NullaryExpr(
        run_.size(), [&](Index i) { return lengths(run_.point().x, i) / model.scale()[i]; });
    const double newton = model.newton_length().value_or(0);
    const double own = first_step_share * length.norm();
    return newton > 0 ? std::min(newton, most_trust * own) : own;
  }

  /// Shrinks the region until a step is accepted. Returns false if none is.
  bool advance(const TrustModel& model) {
    // Ours: the book asks for a least radius, but names none. The others end a hopeless search.
    constexpr double book_min_radius = 1e-4, underflowing_radius = 1e-150;
    constexpr int max_rejections = 60, max_rejections_in_noise = 3;
    const Point& point = run_.point();
    radius_ = std::max(radius_, options_.min_radius.value_or(book_ ? book_min_radius : 0));
    radius_ = std::min(radius_, options_.max_radius / (book_ ? 1 : 1 + radius_slack));
    for (int rejections = 0; rejections < max_rejections && radius_ > underflowing_radius;
         ++rejections) {
      const TrustStep step = model.step(radius_);
      if (!(step.predicted < 0) || !place_trial(step.s)) return false;
      const auto [change, acceptable] = try_trial(step.predicted);
      if (acceptable) {
        resize(step, change / step.predicted);
        learn(point, run_.trial());
        run_.accept();
        return true;
      }
      radius_ = step.length * shrinkage(point.g.dot(step.s), change);
      // Below the resolution of f, more rejections only probe the noise.
      const bool in_noise = -step.predicted < run_.evaluator().resolution(point.f);
      if (in_noise && rejections >= max_rejections_in_noise) return false;
    }
    return false;
  }

  /// Returns whether the step s leads to a new, finite point.
  bool place_trial(const Vector& s) {
    const Vector& x = run_.point().x;
    Vector& next = run_.trial().x;
    for (Index i = 0; i < x.size(); ++i)
      next[i] = step_within(x[i], s[i], lower_of(run_.bounds(), i), upper_of(run_.bounds(), i));
    return next.allFinite() && next != x;
  }

  /// The change in f at the trial point, and whether that is enough of the predicted one.
  std::pair<double, bool> try_trial(double predicted) {
    constexpr double book_acceptance = 0.1;  // its alpha; ours is the line searches' c1
    const double share =
        options_.acceptance.value_or(book_ ? book_acceptance : StepConditions::usual_c1);
    Point& trial = run_.trial();
    run_.evaluator().evaluate(trial);
    const double change = run_.evaluator().change(run_.point(), trial);
    if (!(change <= share * predicted && change < 0)) return {change, false};
    run_.evaluator().differentiate(trial);
    if (!trial.g.allFinite()) return {infinity, false};
    return {change, true};
  }

  /// The share of a rejected step's length to try next: the book's half, or by interpolation.
  [[nodiscard]] double shrinkage(double slope, double change) const {
    constexpr double blind_share = 0.25;  // Nocedal and Wright (2006), Alg. 4.1
    if (book_) return 0.5;
    const double t = parabola_minimizer({0, 0, slope}, {1, change});
    return std::isnan(t) ? blind_share : std::clamp(t, BracketShare::least, 0.5);
  }

  /// After an accepted step, which achieved this ratio of the predicted decrease.
  void resize(const TrustStep& step, double ratio) {
    constexpr double poor = 0.25, good = 0.75;              // Nocedal and Wright (2006), Alg. 4.1
    constexpr double nearly_exact = 0.05, fast_growth = 4;  // ours
    if (book_) {
      if (ratio >= 0.5) radius_ = std::max(radius_, 2 * step.length);
    } else if (ratio < poor) {
      radius_ = 0.5 * step.length;
    } else if (ratio > good) {
      const double growth = std::abs(ratio - 1) < nearly_exact ? fast_growth : 2;
      radius_ = std::max(radius_, growth * step.length);
    }
  }

  [[nodiscard]] Secant formula() const {
    switch (model_) {
      case Model::dfp:
        return Secant::dfp;
      case Model::sr1:
        return Secant::sr1;
      case Model::psb:
        return Secant::psb;
      default:
        return Secant::bfgs;
    }
  }

  void learn(const Point& before, const Point& after) {
    learnt_ = true;
    if (model_ == Model::exact) return;
    const Vector s = after.x - before.x, y = after.g - before.g;
    if (secant_.size() == 0) {
      const double curvature = book_ ? 1 : y.norm() / s.norm();
      secant_ = curvature * Matrix::Identity(s.size(), s.size());
    }
    // Only the rank-one update is quick to unlearn a curvature that is too high.
    const double ratio = dot(s, y) / dot(s, symmetric_product(secant_, s));
    if (!book_ && model_ != Model::sr1 && ratio > 0 && ratio < 0.5 && run_.nit() < 2 * s.size())
      secant_ *= ratio;
    symmetric_update(formula(), secant_, s, y, Form::direct);
    if (!secant_.allFinite()) secant_.resize(0, 0);
  }

  bool restart() {
    secant_.resize(0, 0);
    diagonal_.resize(0);
    radius_ = book_ ? 1 : 0;
    return std::exchange(learnt_, false);
  }

  Run& run_;
  const char* name_;
  Model model_;
  const SmoothOptions& options_;
  bool book_;
  Forcing forcing_;
  double radius_;  // zero until the first model suggests one
  Matrix secant_;  // empty until a step has measured some curvature
  Vector diagonal_;
  SparseHessians sparse_;
  bool learnt_ = false;
};

inline Result run_trust_region(const char* name, Model model, const Objective& objective,
                               const Vector& x0, const Bounds& bounds,
                               const SmoothOptions& options) {
  validate(options);
  Run run = smooth_run(objective, x0, bounds, options);
  TrustRegion region(run, name, model, options);
  Result result = run.solve(name, [&] { region.loop(); });
  result.hess = region.release_secant();
  return result;
}

}  // namespace detail

THALWEG_API Result trust_region(const Objective& objective, const Vector& x0, const Bounds& bounds,
                                const SmoothOptions& options) {
  return detail::run_trust_region("trust-region", options.model, objective, x0, bounds, options);
}

THALWEG_API Result sr1(const Objective& objective, const Vector& x0, const Bounds& bounds,
                       const SmoothOptions& options) {
  return detail::textbook(options)
             ? detail::secant_descent({"sr1"}, detail::Secant::sr1, objective, x0, bounds, options)
             : detail::run_trust_region("sr1", Model::sr1, objective, x0, bounds, options);
}

THALWEG_API Result psb(const Objective& objective, const Vector& x0, const Bounds& bounds,
                       const SmoothOptions& options) {
  return detail::textbook(options)
             ? detail::secant_descent({"psb"}, detail::Secant::psb, objective, x0, bounds, options)
             : detail::run_trust_region("psb", Model::psb, objective, x0, bounds, options);
}

}  // namespace thalweg
