// Nesterov's method that finds its own Lipschitz constant: Alg. 4 of Delfino's dissertation (2010),
// in the form of Nesterov, "Gradient methods for minimizing composite objective function" (2007).
#pragma once

#include <cmath>

#include "thalweg/smooth/accelerated/nesterov.hpp"
#include "thalweg/smooth/api.hpp"

namespace thalweg {
namespace detail {

class AdaptiveSteps {
 public:
  AdaptiveSteps(Run& run, const SmoothOptions& options)
      : run_(run),
        options_(options),
        step_(run, options.prox),
        known_(run, infinity, textbook(options) ? 0 : options.convexity),
        restarts_(options.restart.value_or(!textbook(options))) {}

  void solve() {
    const Point& start = run_.point();
    const double usual = run_.evaluator().lengths().first_curvature(start.x, start.g);
    N_ = options_.lipschitz.value_or(usual > 0 ? usual : 1);
    while (run_.proceed()) {
      const double before = N_;
      if (find_step()) {
        advance();
        run_.accept();
        continue;
      }
      N_ = before;
      if (A_ != 0) {
        A_ = 0;  // the momentum is blamed first
      } else if (!run_.recover()) {
        run_.give_up();
      }
    }
  }

 private:
  // The text leaves gamma_u and gamma_d open. These values reproduce its counts.
  static constexpr double increase = 2, decrease = 2;

  /// Raises N until the step from y to T is short enough.
  bool find_step() {
    constexpr int max_trials = 200;  // ours
    const Point& x = run_.point();
    Point& T = run_.trial();
    if (A_ == 0) y_ = x;
    for (int trial = 0; trial < max_trials; ++trial) {
      if (trial > 0) N_ *= increase;
      a_ = (1 + std::sqrt(1 + 2 * N_ * A_)) / N_;
      if (A_ > 0 && !place_y()) continue;
      step_.take(y_, 1 / N_, T.x);
      const bool idle = trial > 0 ? T.x == y_.x : T.x == x.x && !step_.learns_in_place();
      if (idle) return false;
      if (!T.x.allFinite() || !evaluate_fully(run_.evaluator(), T) || !short_enough(T)) continue;
      step_.complete(y_, 1 / N_, T);
      return true;
    }
    return false;
  }

  /// y = (A x + a v) / (A + a). Returns whether f and its gradient are finite there.
  bool place_y() {
    const Vector& x = run_.point().x;
    y_.x = x + a_ / (A_ + a_) * (v_ - x);
    project(run_.bounds(), y_.x);
    return y_.x.allFinite() && evaluate_fully(run_.evaluator(), y_);
  }

  bool short_enough(Point& T) {
    s_ = T.x - y_.x;
    change_ = T.g - y_.g;
    const double curvature = dot(s_, change_), ss = dot(s_, s_);
    if (curvature < known_.convexity() * ss) known_.observe(y_, T);
    if (known_.convex() && N_ * curvature >= dot(change_, change_)) return true;
    // That test needs convexity and exact gradients. The values can vouch for a step without them.
    const bool trusted = known_.convex() && run_.evaluator().has_jac();
    if (trusted && (textbook(options_) || curvature > 0)) return false;
    return run_.evaluator().change(y_, T) <= dot(y_.g, s_) + N_ / 2 * ss;
  }

  void advance() {
    const Point &x = run_.point(), &T = run_.trial();
    if (A_ == 0) sum_ = x.x;
    sum_ -= a_ * T.g;
    A_ += a_;
    N_ /= decrease;
    // Ours. The gap has shrunk by the factor convexity A, and a new start repeats that.
    constexpr double restart_gain = 8;
    const bool due = known_.convexity() * A_ > restart_gain;
    if (restarts_ && (due || s_.dot(T.x - x.x) < 0)) A_ = 0;
    if (!(A_ > 0)) return;
    v_ = sum_;
    step_.map(v_, A_);
  }

  Run& run_;
  const SmoothOptions& options_;
  ProximalStep step_;
  Hypotheses known_;
  bool restarts_;
  Point y_;
  Vector v_, sum_, s_, change_;   // sum is the start less the weighted gradients
  double N_ = 1, A_ = 0, a_ = 0;  // the estimate of L, the sum of the weights, and the last weight
};

}  // namespace detail

THALWEG_API Result nesterov_adaptive(const Objective& objective, const Vector& x0,
                                     const Bounds& bounds, const SmoothOptions& options) {
  detail::validate(options);
  detail::Run run = detail::smooth_run(objective, x0, bounds, options);
  detail::use_delfino_test(run, options);
  detail::AdaptiveSteps steps(run, options);
  return run.solve("nesterov-adaptive", [&] { steps.solve(); });
}

}  // namespace thalweg
