// Systems of equations: Martínez and Santos (1995), chapter 5. The book's methods are local. Here
// their steps are damped, and where that fails, the residual is minimized instead.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "thalweg/equations/inverses.hpp"
#include "thalweg/equations/levenberg_marquardt.hpp"

namespace thalweg::detail {

enum class RootMethod : std::uint8_t { newton, chord, broyden, sr1, newton_krylov };

class RootSearch {
 public:
  RootSearch(RootRun& run, RootMethod method)
      : run_(run),
        evaluator_(run.evaluator),
        point_(run.point),
        trial_(run.trial),
        method_(method),
        secant_(method == RootMethod::broyden || method == RootMethod::sr1),
        known_(evaluator_.has_jac() || evaluator_.has_pattern() ||
               (method == RootMethod::newton_krylov && run.options.inner == Krylov::cgnr)),
        matrix_free_(method == RootMethod::newton_krylov ||
                     (secant_ && run.options.memory && !known_)),
        krylov_(run) {}

  void loop() {
    if (max_abs(point_.F) > run_.options.tol.value_or(0)) {
      if (known_ || !matrix_free_) evaluator_.differentiate_start(point_);
      run_.gauge(jacobian());
    }
    // Each way of searching is drawn to its own false minima, so they take turns.
    bool least = false;
    for (int turn = 0; turn < 4 && run_.proceed(); ++turn) {
      const double record = run_.least_norm();
      if (turn == 1 && !run_.return_to_start()) break;
      if (turn >= 2) run_.return_to_best();
      if (turn != 1) follow_newton(turn >= 2 ? 20 * (turn - 1) : 0);
      if (turn == 0 && run_.proceed()) run_.return_to_best();
      const bool flat = run_.proceed() && minimize_residual(turn % 2 == 1);
      if (run_.least_norm() < 0.999 * record) least = false;
      least = least || (flat && run_.norm() <= 1.001 * run_.least_norm());
      if (!flat && !can_minimize()) break;
    }
    if (run_.ended()) return;
    run_.end(least ? Ending{Status::infeasible,
                            "The residual has a local minimum here that is not a root"}
                   : no_progress());
  }

 private:
  /// The point's own, or else products by differences.
  const LinearMap& jacobian() {
    if (point_.has_jacobian()) return point_.J;
    return products_ = evaluator_.products(point_);
  }

  [[nodiscard]] Vector lengths() const {
    return Vector::NullaryExpr(run_.size(),
                               [&](Index j) { return evaluator_.lengths()(point_.x, j); });
  }

  [[nodiscard]] bool can_minimize() const {
    return point_.has_jacobian() ? point_.J.has_transpose()
                                 : known_ || !matrix_free_ || run_.size() <= 1000;
  }

  /// Until a step fails. The first `wild` steps are taken whatever they do to the residual.
  void follow_newton(int wild) {
    bool fresh = true;
    for (Index age = 0, idle = 0; idle < 30 && run_.proceed(); --wild) {
      const double record = run_.least_norm();
      if (!fresh && wild <= 0 && old_step()) {
        ++age;
      } else if (new_step(wild > 0)) {
        age = 1;
      } else {
        return;
      }
      idle = run_.least_norm() < 0.99 * record || wild > 0 ? 0 : idle + 1;
      const Index most = secant_
                             ? run_.options.memory.value_or(std::max<Index>(20, 2 * run_.size()))
                             : run_.options.refresh.value_or(1'000'000);
      fresh = !(secant_ || (method_ == RootMethod::chord && factored_)) || age >= most ||
              (secant_ && !learn());
    }
  }

  /// Broyden's w is s. That of the symmetric update is y - B s, where B s is -t F.
  bool learn() {
    const Vector s = point_.x - trial_.x, y = point_.F - trial_.F;
    if (!factored_ && std::exchange(blank_, false)) {
      const double scale = dot(s, y) / dot(y, y);
      inverse_.start_from(scale != 0 && std::isfinite(scale) ? scale : 1);
      inverse_.update(s, y, s);
      return true;
    }
    return inverse_.update(s, y, method_ == RootMethod::sr1 ? Vector(y + length_ * trial_.F) : s);
  }

  /// A whole step from the inverse at hand, which must lower the residual well.
  bool old_step() {
    length_ = 1;
    if (!evaluator_.place(point_.x, -inverse_.solve(point_.F), trial_) ||
        !evaluator_.evaluate(trial_))
      return false;
    if (!(trial_.F.norm() <= (secant_ ? 0.95 : 0.7) * run_.norm())) return false;
    return run_.accept(), true;
  }

  /// Where the Jacobian is not finite, as a root's is at zero, goes part of the way back.
  bool differentiate() {
    const Vector back =
        trial_.x.size() > 0 ? Vector(trial_.x - point_.x) : Vector::Zero(run_.size());
    for (int tries = 0; !evaluator_.differentiate(point_); ++tries) {
      if (tries == 5 || !run_.proceed() || !evaluator_.place(point_.x, 0.1 * back, trial_) ||
          !evaluator_.evaluate(trial_))
        return false;
      run_.accept();
    }
    return true;
  }

  bool new_step(bool wild) {
    if ((known_ || !matrix_free_) && !differentiate()) return false;
    const LinearMap& J = jacobian();
    if (run_.monitor.nit() % 4 == 3 || (J.has_entries() && run_.far_fallen())) run_.gauge(J);
    if (!run_.proceed()) return false;
    factored_ = !matrix_free_ && (J.has_entries() || run_.size() <= 200), blank_ = true;
    Vector d;
    double left = 0;
    if (factored_ && !inverse_.factor(J, run_.monitor)) return false;
    if (factored_) d = -inverse_.solve(point_.F);
    if (!factored_ && run_.options.inner == Krylov::cgnr && !J.has_transpose())
      throw std::invalid_argument(
          "jac returned an operator with no rmatvec, but the inner solver 'cgnr' needs one.");
    if (!factored_) left = krylov_.solve(J, d);
    return left < 0.999 && search(d, left, wild);
  }

  /// A factored step is judged by the length of the next one, which does not depend on how the
  /// equations are scaled or mixed: Deuflhard, "Newton Methods for Nonlinear Problems" (2004).
  bool search(const Vector& d, double left, bool wild) {
    const Vector units = factored_ ? lengths() : Vector();
    const auto size = [&](const Vector& v) { return v.cwiseQuotient(units).norm(); };
    const double whole = factored_ ? size(d) : 0;
    for (double t = 1; t > 1e-4 && evaluator_.place(point_.x, t * d, trial_);) {
      double ratio = infinity;
      if (evaluator_.evaluate(trial_))
        ratio = factored_ ? size(inverse_.solve(trial_.F)) / whole : trial_.F.norm() / run_.norm();
      const bool tame = ratio <= 1 - (factored_ ? 0.25 : 1e-4 * (1 - left)) * t;
      if (tame || (wild && ratio < 1e100)) return length_ = t, run_.accept(), true;
      t *= ratio < 4 ? 0.5 : 0.2;
    }
    return false;
  }

  /// Returns true if it ends at a local minimum that is no root. The trust region follows the
  /// Jacobian's columns, or else the variables' own sizes.
  bool minimize_residual(bool by_columns) {
    if (!can_minimize()) {
      if (evaluator_.sharpen(point_)) follow_newton(0);
      if (run_.proceed()) run_.gauge(jacobian()), run_.end_within_noise();
      return false;
    }
    if (!differentiate()) return false;
    const Vector units = lengths();
    LevenbergMarquardt steps(
        evaluator_, point_, run_.monitor, {},
        by_columns ? Vector() : Vector(units.cwiseMax(std::min(1.0, units.maxCoeff()))));
    steps.linearize();
    double marked = run_.norm(), record = marked;
    for (int idle = 0, k = 1; run_.gauge(point_.J), run_.proceed(); ++k) {
      // A crawl is cut short, so that the other searches get their turn.
      if (k % 100 == 0 && run_.norm() > 0.5 * std::exchange(marked, run_.norm()))
        return steps.flat(1e6);
      if (k % 20 == 0 && (steps.sizes.array() > 1e3 * steps.norms.array()).any())
        steps.forget_sizes();
      if (idle < 3 && steps.advance()) {
        const double norm = point_.F.norm();
        idle = steps.faint() || norm >= record ? idle + 1 : 0;
        record = std::min(record, norm);
      } else if (run_.end_within_noise()) {
        break;
      } else if (evaluator_.sharpen(point_)) {
        if (!evaluator_.differentiate(point_)) break;
        steps.linearize(), idle = 0;
        continue;
      } else if (!steps.leave_stationary_point()) {
        return steps.flat(1e4);
      }
      run_.moved();
    }
    return false;
  }

  RootRun& run_;
  ResidualEvaluator& evaluator_;
  ResidualPoint &point_, &trial_;
  RootMethod method_;
  bool secant_, known_, matrix_free_;  // the second: a Jacobian is given, or worth forming
  SecantInverse inverse_;
  KrylovSteps krylov_;
  LinearMap products_;
  double length_ = 1;                     // of the last step, as a share of the whole
  bool factored_ = false, blank_ = true;  // the second: the inverse has no first factor yet
};

}  // namespace thalweg::detail
