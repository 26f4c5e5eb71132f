#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "thalweg/core/box_residual.hpp"
#include "thalweg/core/evaluator.hpp"
#include "thalweg/core/termination/assessment.hpp"

namespace thalweg::detail {

/// The optimality test for a smooth function in a box; docs/results.md states it for users.
///
/// The default tolerance is 1e-8 times a unit of gradient, which is never above one: in large
/// units the test simply holds out for the noise of rounding. So a poor guess at the unit can
/// cost iterations, but cannot grant a false success.
class Stationarity {
 public:
  static constexpr double default_tolerance = 1e-8;

  Stationarity(Evaluator& evaluator, std::optional<double> tol)
      : evaluator_(evaluator),
        residual_(std::make_unique<BoxResidual>(evaluator.bounds())),
        given_(tol),
        tolerance_(tol.value_or(default_tolerance)) {}

  void use(std::unique_ptr<const BoxResidual> residual) { residual_ = std::move(residual); }

  [[nodiscard]] double optimality(const Point& point) const { return residual_->optimality(point); }

  [[nodiscard]] bool blocked(const Point& point, Index i) const {
    return residual_->blocked(point, i);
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
    if (!(optimality <= ceiling())) return false;
    if (given_ || optimality == 0) return true;
    tolerance_ = default_tolerance * unit(point, previous);
    return within(point, [](Index) { return 0.0; });
  }

  /// Whether each entry of a differenced gradient is within the tolerance or its own error.
  bool holds_within_error(const Point& point, const Vector& error, double margin) {
    if (!within(point, [&](Index i) { return margin * error[i]; })) return false;
    raise(margin * max_abs(error), Noise::differences);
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

    noise = noise.cwiseMin(
        most_gradient_noise(evaluator_.gradient_function(), point.x, point.g, lengths));
    if (!within(point, [&](Index i) { return noise[i]; })) return false;
    raise(max_abs(noise), Noise::rounding);
    return true;
  }

  [[nodiscard]] Assessment assess(double optimality) const {
    return {optimality, tolerance_, std::nullopt, noise_source_, noise_};
  }

  [[nodiscard]] bool raised() const { return noise_source_ != Noise::none; }

  void raise(double noise, Noise source) {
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
    return residual_->vanishes(point, [&](Index i) {
      const double allowed = std::max({tolerance_ / weight(point.x[i]), allowance(i), cancelled});
      return std::abs(point.slope(i)) <= allowed && allowed < infinity;
    });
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
  std::unique_ptr<const BoxResidual> residual_;
  std::optional<double> given_;
  double tolerance_;
  double start_gradient_ = 1;
  double noise_ = 0;
  Noise noise_source_ = Noise::none;
};

}  // namespace thalweg::detail
