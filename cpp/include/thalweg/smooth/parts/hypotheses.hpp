#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/smooth/parts/smooth_run.hpp"

namespace thalweg::detail {

/// Watches pairs of points for evidence against what a method for convex functions assumes, and
/// has the message say so.
class Hypotheses {
 public:
  Hypotheses(Run& run, double lipschitz, double convexity)
      : run_(run), lipschitz_(lipschitz), convexity_(convexity) {}

  /// The constants given, or better ones if those were refuted.
  [[nodiscard]] double lipschitz() const { return lipschitz_; }
  [[nodiscard]] double convexity() const { return convexity_; }
  [[nodiscard]] bool convex() const { return convex_; }

  /// Returns whether a constant has changed.
  bool observe(const Point& a, const Point& b) {
    const auto s = b.x - a.x;
    const auto y = b.g - a.g;
    const double length = s.norm(), change = y.norm();
    // A pair so close that noise could explain it is no evidence.
    const double margin = run_.evaluator().has_jac() ? given_error : differenced_error;
    if (!(length > margin * a.x.norm() && change > margin * a.g.norm() && change < infinity))
      return false;
    const double curvature = s.dot(y) / length / length, rate = change / length;
    // A convex function lies above its tangents.
    const double rise = b.f - a.f, dip = std::max(s.dot(a.g) - rise, rise - s.dot(b.g));
    const double excusable = slack * length * change +
                             given_error * (std::abs(a.f) + std::abs(b.f)) +
                             run_.evaluator().resolution(a.f);
    if (curvature < -slack * rate || dip > excusable) refute_convexity();
    const bool steeper = rate > (1 + slack) * lipschitz_;
    const bool flatter = convexity_ > 0 && curvature < (1 - slack) * convexity_;
    if (steeper) raise_lipschitz(rate);
    if (flatter) lower_convexity(curvature);
    return steeper || flatter;
  }

  void refute_convexity() {
    if (convex_) {
      run_.remark(
          "The iterates show that fun is not convex, so no minimum found is sure to be global.");
    }
    convex_ = false;
  }

 private:
  // All the constants here are ours. These are the relative errors that evidence must exceed.
  static constexpr double given_error = 1e-6, differenced_error = 1e-3, slack = 0.01;

  void raise_lipschitz(double rate) {
    constexpr double headroom = 1.5, most_growth = 100;  // a runaway step overstates the rate
    if (!raised_) {
      run_.remark(
          format("The Lipschitz constant %g ('lipschitz') is too small: the gradient changed "
                 "at the rate %.3g. The method 'nesterov-adaptive' needs none.",
                 lipschitz_, rate));
    }
    raised_ = true;
    lipschitz_ = std::min(headroom * rate, most_growth * lipschitz_);
  }

  void lower_convexity(double curvature) {
    if (!lowered_) {
      run_.remark(format("The option 'convexity', %g, is too large: the curvature was %.3g.",
                         convexity_, curvature));
    }
    lowered_ = true;
    convexity_ = std::max(0.0, curvature / 2);
  }

  Run& run_;
  double lipschitz_, convexity_;
  bool convex_ = true, raised_ = false, lowered_ = false;
};

/// Evaluates a point with its gradient. Returns the gradient's largest entry, or NaN unless both
/// are finite.
inline double evaluate_steepness(Evaluator& evaluator, Point& point) {
  evaluator.evaluate(point);
  if (!std::isfinite(point.f)) return not_a_number;
  evaluator.differentiate(point);
  return checked_max_abs(point.g.size(), point.g.data());
}

inline bool evaluate_fully(Evaluator& evaluator, Point& point) {
  return !std::isnan(evaluate_steepness(evaluator, point));
}

}  // namespace thalweg::detail
