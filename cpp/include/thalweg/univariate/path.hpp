#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "thalweg/core/evaluator.hpp"

namespace thalweg::detail {

struct Move {
  double largest = 0;    // change in a variable
  double predicted = 0;  // change in f, to first order
  double clipped = 0;    // how many variables a bound stopped
};

THALWEG_CLONES inline Move move_freely(Index n, const double* x, double t, const double* d,
                                       double* out) noexcept {
  double largest = 0;
  THALWEG_SIMD(reduction(max : largest))
  for (Index i = 0; i < n; ++i) {
    const double moved = x[i] + t * d[i], size = std::abs(moved - x[i]);
    out[i] = moved;
    largest = largest > size ? largest : size;
  }
  return {largest};
}

/// As step_within, for every variable, and with no branch.
THALWEG_CLONES inline Move move_within(Index n, const double* x, double t, const double* d,
                                       const double* g, const double* lower, const double* upper,
                                       double* out) noexcept {
  double largest = 0, predicted = 0, clipped = 0;
  THALWEG_SIMD(reduction(max : largest) reduction(+ : predicted, clipped))
  for (Index i = 0; i < n; ++i) {
    const double xi = x[i], step = t * d[i], low = lower[i], high = upper[i];
    const double free = xi + step, below = low - xi, above = high - xi;
    double moved = free > low ? free : low;
    moved = moved < high ? moved : high;
    moved = step <= below ? low : moved;
    moved = step >= above ? high : moved;
    out[i] = moved;
    const double size = std::abs(moved - xi);
    largest = largest > size ? largest : size;
    predicted += g[i] * (moved - xi);
    const double moving = step != 0 ? 1.0 : 0.0;
    clipped += (step <= below ? moving : 0.0) + (step >= above ? moving : 0.0);
  }
  return {largest, predicted, clipped};
}

/// g'd over the variables that can still move along d.
THALWEG_CLONES inline double slope_within(Index n, const double* x, const double* g,
                                          const double* d, const double* lower,
                                          const double* upper) noexcept {
  double slope = 0;
  THALWEG_SIMD(reduction(+ : slope))
  for (Index i = 0; i < n; ++i) {
    const double di = d[i], low = lower[i], high = upper[i];
    const double ahead = di < 0 ? low : high;
    slope += g[i] * (x[i] == ahead ? 0 : di);
  }
  return slope;
}

/// The change in f along the projection of x + t d, which has a breakpoint at each bound. No entry
/// of d may point out of the box at t = 0. The last point tried is left in `trial`.
class Path {
 public:
  Path(Evaluator& evaluator, const Point& origin, const Vector& d, double slope, Point& trial)
      : evaluator_(evaluator), origin_(origin), d_(d), first_slope_(slope), trial_(trial) {}

  [[nodiscard]] double first_slope() const { return first_slope_; }
  [[nodiscard]] double first_value() const { return origin_.f; }
  [[nodiscard]] double resolution() const { return evaluator_.resolution(origin_.f); }

  /// Of the last point tried.
  [[nodiscard]] double step() const { return t_; }
  [[nodiscard]] double change() const { return change_; }
  [[nodiscard]] double predicted() const { return std::min(move_.predicted, 0.0); }
  [[nodiscard]] bool past_breakpoint() const { return move_.clipped > 0; }
  [[nodiscard]] bool diverged() const { return evaluator_.diverged(trial_); }
  [[nodiscard]] bool slope_is_cheap() const { return evaluator_.has_jac(); }

  /// Whether a point tried lay clearly below the tangent, as no convex function allows.
  [[nodiscard]] bool dipped() const { return dipped_; }

  /// Tries the step t. Returns false, with no evaluation, if it is too short to move x, or is not
  /// finite.
  bool go(double t) {
    const Bounds& bounds = evaluator_.bounds();
    const Index n = d_.size();
    t_ = t;
    if (!std::isfinite(t)) return false;
    if (bounds.empty()) {
      move_ = move_freely(n, origin_.x.data(), t, d_.data(), trial_.x.data());
      move_.predicted = t * first_slope_;
    } else {
      move_ = move_within(n, origin_.x.data(), t, d_.data(), origin_.g.data(), bounds.lower.data(),
                          bounds.upper.data(), trial_.x.data());
    }
    if (move_.largest == 0) return false;
    change_ = infinity;
    if (move_.largest < infinity) {
      evaluator_.evaluate(trial_);
      change_ = evaluator_.change(origin_, trial_);
      constexpr double clear_dip = 1.1, value_error = 1e-6;  // ours: beyond what errors explain
      dipped_ =
          dipped_ || change_ < clear_dip * move_.predicted - value_error * std::abs(origin_.f);
    }
    return true;
  }

  /// The slope just beyond the last point; not finite if the gradient there is not.
  double slope() {
    evaluator_.differentiate(trial_);
    if (!past_breakpoint()) return dot(trial_.g, d_);
    const Bounds& bounds = evaluator_.bounds();
    return slope_within(d_.size(), trial_.x.data(), trial_.g.data(), d_.data(), bounds.lower.data(),
                        bounds.upper.data());
  }

  /// The steps at which the path first meets a bound, and at which it comes to rest.
  [[nodiscard]] std::pair<double, double> breakpoints() const {
    const Bounds& bounds = evaluator_.bounds();
    double first = infinity, last = 0;
    for (Index i = 0; i < d_.size(); ++i) {
      if (d_[i] == 0) continue;
      const double bound = d_[i] < 0 ? lower_of(bounds, i) : upper_of(bounds, i);
      const double t = (bound - origin_.x[i]) / d_[i] * (1 + 4 * epsilon);
      first = std::min(first, t);
      last = std::max(last, t);
    }
    return {first, last};
  }

 private:
  Evaluator& evaluator_;
  const Point& origin_;
  const Vector& d_;
  double first_slope_;
  Point& trial_;
  double t_ = 0, change_ = 0;
  Move move_;
  bool dipped_ = false;
};

}  // namespace thalweg::detail
