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
      if (std::exchange(A_, 0) == 0 && !run_.recover()) run_.give_up();
    }
  }

 private:
  /// Doubles N until the step from y is short enough.
  bool find_step() {
    const Point& x = run_.point();
    Point& T = run_.trial();
    if (A_ == 0) y_ = x;
    for (int trial = 0; trial < 200; ++trial, N_ *= 2) {
      a_ = (1 + std::sqrt(1 + 2 * N_ * A_)) / N_;
      if (A_ > 0) {
        y_.x = x.x + a_ / (A_ + a_) * (v_ - x.x);
        project(run_.bounds(), y_.x);
        if (!y_.x.allFinite() || !evaluate_fully(run_.evaluator(), y_)) continue;
      }
      step_.take(y_, 1 / N_, T.x);
      if (trial > 0 ? T.x == y_.x : T.x == x.x && !step_.learns_in_place()) return false;
      if (T.x.allFinite() && evaluate_fully(run_.evaluator(), T) && short_enough(T))
        return step_.complete(y_, 1 / N_, T), true;
    }
    return false;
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
    N_ /= 2;
    // By now the gap has shrunk by the factor 1 / (convexity A), and a new start repeats that.
    const bool due = known_.convexity() * A_ > 8;
    if (restarts_ && (due || s_.dot(T.x - x.x) < 0)) A_ = 0;
    if (A_ > 0) v_ = sum_, step_.map(v_, A_);
  }

  Run& run_;
  const SmoothOptions& options_;
  ProximalStep step_;
  Hypotheses known_;
  bool restarts_;
  Point y_;
  Vector v_, sum_, s_, change_;  // sum is the start less the weighted gradients
  double N_ = 1, A_ = 0, a_ = 0;
};

}  // namespace detail

THALWEG_API Result nesterov_adaptive(const Objective& objective, const Vector& x0,
                                     const Bounds& bounds, const SmoothOptions& options) {
  detail::validate(options);
  detail::Run run(objective, x0, bounds, options, 100'000, options.difference_step.value_or(0));
  detail::use_delfino_test(run, options);
  detail::AdaptiveSteps steps(run, options);
  return run.solve("nesterov-adaptive", [&] { steps.solve(); });
}

}  // namespace thalweg
