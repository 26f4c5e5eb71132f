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

/// The optimality test for a smooth function in a box; docs/tolerances.md states it for users.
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

  /// Replaces the test by a source text's: a gradient whose 2-norm is within `tol`, or `usual`.
  void use_text_test(double usual, Index n) {
    text_tolerance_ = given_.value_or(usual);
    // Entries within this pass the text's test too, so that only noise can excuse a larger norm.
    tolerance_ = std::min(tolerance_, *text_tolerance_ / std::sqrt(n));
  }

  [[nodiscard]] bool passes_text_test(const Point& point) const {
    return text_tolerance_ && point.g.norm() <= *text_tolerance_;
  }

  [[nodiscard]] double optimality(const Point& point) const { return residual_->optimality(point); }

  [[nodiscard]] bool blocked(const Point& point, Index i) const {
    return residual_->blocked(point, i);
  }

  /// An upper bound on the tolerance, known without further work.
  [[nodiscard]] double ceiling() const {
    return text_tolerance_.value_or(given_.value_or(default_tolerance));
  }

  /// The error to aim for in a differenced gradient.
  [[nodiscard]] double wanted_error(const Vector& x) const {
    constexpr double error_share = 0.1;  // ours: of the tolerance
    const double tolerance = std::min(tolerance_, default_tolerance * start_gradient_);
    return error_share * given_.value_or(tolerance / weight(max_abs(x)));
  }

  void mark_start(double optimality) { start_gradient_ = optimality; }

  /// Whether the gradient is within the tolerance. `previous` is null at the start.
  bool holds(const Point& point, const Point* previous, double optimality) {
    if (text_tolerance_) return passes_text_test(point);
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
    // Ours: two samples can miss an entry's noise, so each also gets a share of the largest.
    constexpr double common_share = 1e-3;
    const Vector length =
        Vector::NullaryExpr(noise.size(), [&](Index i) { return lengths(point.x, i); });
    const double share = common_share * max_abs(noise.cwiseProduct(point.x));
    noise = margin * noise.cwiseMax(share * length.cwiseInverse());
    if (!within(point, [&](Index i) { return noise[i]; })) return false;

    noise = noise.cwiseMin(
        most_gradient_noise(evaluator_.gradient_function(), point.x, point.g, lengths));
    if (!within(point, [&](Index i) { return noise[i]; })) return false;
    raise(max_abs(noise), Noise::rounding);
    return true;
  }

  /// The limits that the test has applied to a point.
  [[nodiscard]] Assessment assess(const Point& point, double optimality) const {
    if (text_tolerance_) return assess_as_the_text(point, optimality);
    Assessment found{optimality, std::max(tolerance_, residual_->closeness(point))};
    found.raise(noise_, noise_source_);
    if (optimality > std::max(found.tolerance, found.raised))
      found.raise(std::max(cancellation(point), residual_->rounded_closeness(point)),
                  Noise::rounding);
    return found;
  }

  [[nodiscard]] bool raised() const { return noise_source_ != Noise::none; }

  void raise(double noise, Noise source) {
    if (noise <= tolerance_) return;
    noise_ = noise;
    noise_source_ = source;
  }

  /// An allowance belongs to the point at which it was measured.
  void forget_noise() {
    noise_ = 0;
    noise_source_ = Noise::none;
  }

 private:
  [[nodiscard]] Assessment assess_as_the_text(const Point& point, double optimality) const {
    Assessment found{optimality, ceiling()};
    if (std::isnan(optimality)) return found;
    found.other_measure =
        "the gradient's 2-norm, which the text tests, is " + brief(point.g.norm());
    found.raise(std::sqrt(point.g.size()) * noise_, noise_source_);
    return found;
  }

  /// By default a variable in large units is held to a proportionally smaller derivative.
  [[nodiscard]] double weight(double x) const {
    constexpr double weight_per_size = 0.01;  // ours: so that sizes up to 100 count as ordinary
    return given_ ? 1 : std::max(1.0, weight_per_size * std::abs(x));
  }

  /// The gradient and a nonsmooth term's subgradient cancel only to their rounding.
  [[nodiscard]] double cancellation(const Point& point) const {
    constexpr double roundings = 1e3;  // ours
    return given_ ? 0 : roundings * epsilon * max_abs(point.h_slope);
  }

  template <class Allowance>
  [[nodiscard]] bool within(const Point& point, const Allowance& allowance) const {
    const double cancelled = cancellation(point);
    return residual_->vanishes(point, [&](Index i) {
      const double allowed = std::max({tolerance_ / weight(point.x[i]), allowance(i), cancelled});
      return std::abs(point.slope(i)) <= allowed && allowed < infinity;
    });
  }

  /// The size of gradient that goes with being far from the solution: the start's, or curvature
  /// times length if that is more. Low curvature lowers it, so that a gentle slope is not taken
  /// for a minimum; the floor lets a solve end on an asymptote.
  double unit(const Point& point, const Point* previous) {
    // All ours. The probe is a share of the lengths, and stands in for the last step at the start.
    constexpr double probe_step = 1e-4, most_over_local = 1e4, nonsmooth_floor = 1e-4;
    const Lengths& lengths = evaluator_.lengths();
    Point probe;
    if (previous == nullptr) {
      probe.x = lengths.moved(point.x, lengths.displacement(point.x, probe_step, 0));
      probe.g = evaluator_.gradient_function()(probe.x);
      previous = &probe;
    }
    const auto s = point.x - previous->x;
    const double curvature = s.dot(point.g - previous->g) / s.squaredNorm();
    double length = std::max(max_abs(point.x), std::min(1.0, lengths.start_size()));
    if (length == 0) length = 1;
    const double local = curvature > 0 ? curvature * length : 0;
    // A nonsmooth term may bring all the curvature that there is.
    const double share = point.h_slope.size() > 0 ? nonsmooth_floor : default_tolerance;
    const double floor = share * std::min(1.0, start_gradient_);
    return std::max(floor,
                    std::min({1.0, std::max(start_gradient_, local), most_over_local * local}));
  }

  Evaluator& evaluator_;
  std::unique_ptr<const BoxResidual> residual_;
  std::optional<double> given_, text_tolerance_;
  double tolerance_;
  double start_gradient_ = 1;
  double noise_ = 0;
  Noise noise_source_ = Noise::none;
};

}  // namespace thalweg::detail
