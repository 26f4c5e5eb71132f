#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "thalweg/core/evaluator.hpp"

namespace thalweg::detail {

/// The largest entry of the gradient that no bound blocks. Unlike |clip(x - g) - x|, it does not
/// mix the units of x with those of g.
inline double optimality(const Point& point, const Bounds& bounds) {
  const Index n = point.x.size();
  Vector sum;
  if (point.h_slope.size() > 0) sum = point.g + point.h_slope;
  const double* g = sum.size() > 0 ? sum.data() : point.g.data();
  if (bounds.empty()) return checked_max_abs(n, g);
  return projected_max_abs(n, point.x.data(), g, bounds.lower.data(), bounds.upper.data());
}

/// The optimality test for a smooth function in a box; docs/results.md states it for users.
///
/// The default tolerance is 1e-8 times a unit of gradient, which is never above one: in large
/// units the test simply holds out for the noise of rounding. So a poor guess at the unit can
/// cost iterations, but cannot grant a false success.
class Stationarity {
 public:
  static constexpr double default_tolerance = 1e-8;

  Stationarity(Evaluator& evaluator, std::optional<double> tol)
      : evaluator_(evaluator), given_(tol), tolerance_(tol.value_or(default_tolerance)) {}

  /// For iterates that stay strictly above their lower bounds: one that is within the tolerance of
  /// its bound counts as on it. `reach` is the start's greatest distance from them.
  void keep_inside(double reach) { reach_ = reach; }

  [[nodiscard]] double optimality(const Point& point) const {
    const Bounds& bounds = evaluator_.bounds();
    if (reach_ == 0) return detail::optimality(point, bounds);
    return max_abs((point.x - bounds.lower).cwiseMin(point.g));
  }

  [[nodiscard]] bool blocked(const Point& point, Index i) const {
    const Bounds& bounds = evaluator_.bounds();
    if (reach_ > 0) return point.x[i] - bounds.lower[i] < point.g[i];
    return !bounds.empty() && binding(point.x[i], point.slope(i), bounds.lower[i], bounds.upper[i]);
  }

  /// An upper bound on the tolerance, known without further work.
  [[nodiscard]] double ceiling() const { return given_.value_or(default_tolerance); }

  /// The error to aim for in a differenced gradient.
  [[nodiscard]] double wanted_error(const Vector& x) const {
    const double tolerance = std::min(tolerance_, default_tolerance * start_gradient_);
    return 0.1 * given_.value_or(tolerance / weight(max_abs(x)));
  }

  void mark_start(double optimality) { start_gradient_ = optimality; }

  /// Whether the gradient is within the tolerance. `previous` is null at the start.
  bool holds(const Point& point, const Point* previous, double optimality) {
    if (optimality > ceiling()) return false;
    if (given_ || optimality == 0) return true;
    tolerance_ = default_tolerance * unit(point, previous);
    return within(point, [](Index) { return 0.0; });
  }

  /// Whether each entry of a differenced gradient is within the tolerance or its own error.
  bool holds_within_error(const Point& point, const Vector& error, double margin) {
    if (!within(point, [&](Index i) { return margin * error[i]; })) return false;
    raise(margin * max_abs(error), "finite differences");
    return true;
  }

  /// The same for the noise of rounding, which this measures.
  bool holds_within_rounding(const Point& point, double margin) {
    const Lengths& lengths = evaluator_.lengths();
    Vector noise =
        measure_gradient_noise(evaluator_.gradient_function(), point.x, point.g, lengths);
    // Two samples can miss an entry's noise, so each also gets a share of the largest.
    const Vector length =
        Vector::NullaryExpr(noise.size(), [&](Index i) { return lengths(point.x, i); });
    const double share = 1e-3 * max_abs(noise.cwiseProduct(point.x));
    noise = margin * noise.cwiseMax(share * length.cwiseInverse());
    if (!within(point, [&](Index i) { return noise[i]; })) return false;

    // At a kink the gradient jumps as much over a rounding as over a real step: that is no noise.
    const Vector step = lengths.displacement(point.x, 1e-2, 0);
    const Vector swing = evaluator_.gradient_function()(lengths.moved(point.x, step)) - point.g;
    if (swing.allFinite()) noise = noise.cwiseMin(1e-3 * max_abs(swing));
    if (!within(point, [&](Index i) { return noise[i]; })) return false;
    raise(max_abs(noise), "rounding");
    return true;
  }

  /// The numbers behind the verdict, for the message.
  [[nodiscard]] std::string describe(double optimality, bool converged) const {
    if (converged && noise_source_ != nullptr) {
      return format(
          "optimality is %.1e; the tolerance was raised from %.1e to %.1e, the noise of %s",
          optimality, tolerance_, noise_, noise_source_);
    }
    if (!converged && optimality <= tolerance_) {
      return format("optimality is %.1e, but that is not small in this problem's units",
                    optimality);
    }
    return "optimality is " + brief(optimality) + (converged ? ", within" : ", above") +
           " the tolerance " + brief(tolerance_);
  }

  void raise(double noise, const char* source) {
    if (noise <= tolerance_) return;
    noise_ = noise;
    noise_source_ = source;
  }

 private:
  /// By default a variable in large units is held to a proportionally smaller derivative.
  [[nodiscard]] double weight(double x) const {
    return given_ ? 1 : std::max(1.0, 0.01 * std::abs(x));
  }

  template <class Allowance>
  [[nodiscard]] bool within(const Point& point, const Allowance& allowance) const {
    // The gradient and a nonsmooth term's subgradient cancel only to their rounding.
    const double cancelled = given_ ? 0 : 1e3 * epsilon * max_abs(point.h_slope);
    const Vector& lower = evaluator_.bounds().lower;
    const double size = reach_ > 0 ? std::max(max_abs(point.x - lower), 1e-4 * reach_) : 0;
    const double near = std::max(given_.value_or(default_tolerance * std::min(size, 1.0)), 1e-97);
    for (Index i = 0; i < point.x.size(); ++i) {
      const double slope = point.slope(i);
      if (std::abs(slope) <= std::max({tolerance_ / weight(point.x[i]), allowance(i), cancelled}))
        continue;
      if (reach_ == 0
              ? blocked(point, i)
              : slope > 0 && point.x[i] - lower[i] <= near + 1e3 * epsilon * std::abs(lower[i])) {
        continue;
      }
      return false;
    }
    return true;
  }

  /// The size of gradient that goes with being far from the solution: the start's, or curvature
  /// times length if that is more. Low curvature lowers it, so that a gentle slope is not taken
  /// for a minimum; the floor lets a solve end on an asymptote.
  double unit(const Point& point, const Point* previous) {
    const Lengths& lengths = evaluator_.lengths();
    Point probe;
    if (previous == nullptr) {
      probe.x = lengths.moved(point.x, lengths.displacement(point.x, 1e-4, 0));
      probe.g = evaluator_.gradient_function()(probe.x);
      previous = &probe;
    }
    const auto s = point.x - previous->x;
    const double curvature = s.dot(point.g - previous->g) / s.squaredNorm();
    double length = std::max(max_abs(point.x), std::min(1.0, lengths.start_size()));
    if (length == 0) length = 1;
    const double local = curvature > 0 ? curvature * length : 0;
    // A nonsmooth term may bring all the curvature that there is.
    const double share = point.h_slope.size() > 0 ? 1e-4 : default_tolerance;
    const double floor = share * std::min(1.0, start_gradient_);
    return std::max(floor, std::min({1.0, std::max(start_gradient_, local), 1e4 * local}));
  }

  Evaluator& evaluator_;
  std::optional<double> given_;
  double tolerance_;
  double start_gradient_ = 1, reach_ = 0;
  double noise_ = 0;
  const char* noise_source_ = nullptr;
};

}  // namespace thalweg::detail
