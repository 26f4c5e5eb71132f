#pragma once

#include <cmath>
#include <utility>

#include "thalweg/core/run.hpp"
#include "thalweg/smooth/options.hpp"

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
    const double margin = run_.evaluator().has_jac() ? 1e-6 : 1e-3;
    if (!(length > margin * a.x.norm() && change > margin * a.g.norm() && change < infinity))
      return false;
    const double curvature = s.dot(y) / length / length, ratio = change / length;
    // A convex function lies above its tangents.
    const double rise = b.f - a.f, dip = std::max(s.dot(a.g) - rise, rise - s.dot(b.g));
    if (curvature < -0.01 * ratio || dip > 0.01 * length * change +
                                               1e-6 * (std::abs(a.f) + std::abs(b.f)) +
                                               run_.evaluator().resolution(a.f))
      refute_convexity();
    const bool steeper = ratio > 1.01 * lipschitz_,
               flatter = convexity_ > 0 && curvature < 0.99 * convexity_;
    if (steeper && !std::exchange(steeper_, true)) {
      run_.remark(
          format("The Lipschitz constant %g ('lipschitz') is too small: the gradient changed "
                 "at the rate %.3g. The method 'nesterov-adaptive' needs none.",
                 lipschitz_, ratio));
    }
    if (flatter && !std::exchange(flatter_, true)) {
      run_.remark(format("The option 'convexity', %g, is too large: the curvature was %.3g.",
                         convexity_, curvature));
    }
    if (steeper) lipschitz_ = std::min(1.5 * ratio, 100 * lipschitz_);
    if (flatter) convexity_ = std::max(0.0, curvature / 2);
    return steeper || flatter;
  }

  void refute_convexity() {
    if (std::exchange(convex_, false))
      run_.remark(
          "The iterates show that fun is not convex, so no minimum found is sure to be global.");
  }

 private:
  Run& run_;
  double lipschitz_, convexity_;
  bool convex_ = true, steeper_ = false, flatter_ = false;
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
