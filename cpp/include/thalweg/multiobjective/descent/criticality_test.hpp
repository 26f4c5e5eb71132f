// Whether a point is Pareto critical, in any units and despite noise. The constants are ours.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "thalweg/core/termination/assessment.hpp"
#include "thalweg/core/termination/margins.hpp"
#include "thalweg/core/vector_evaluator.hpp"
#include "thalweg/multiobjective/descent/subproblem.hpp"

namespace thalweg::detail {

class CriticalityTest {
 public:
  /// Stands in for the size of a gradient that is zero. Its square does not underflow.
  static constexpr double least_size = 1e-100;

  CriticalityTest(VectorEvaluator& evaluator, std::optional<double> tol)
      : evaluator_(evaluator), given_(tol.has_value()), tol_(tol.value_or(default_tolerance)) {}

  /// The measure in the user's units. It owes nothing to earlier calls.
  double optimality(const VectorPoint& point) {
    constexpr double gap = 1e-10;
    exact_.descent.forget();
    return exact_.measure(point.J, Vector::Ones(point.F.size()), evaluator_.bounds(), point.x,
                          {gap});
  }

  /// As of the last call of `optimality`.
  [[nodiscard]] const Vector& weights() const { return exact_.descent.weights(); }

  /// The size of each gradient, as of the last call of `holds`. One that is small next to both 1
  /// and its own earlier sizes counts as the less of those.
  [[nodiscard]] Vector sizes() const { return sizes_.cwiseMax(small_); }

  bool holds(const VectorPoint& point) {
    constexpr double unit_share = 0.01;  // by default, a large gradient's unit is this share of it
    const Bounds& bounds = evaluator_.bounds();
    noise_limit_.reset();
    sizes_ = row_sizes(without_blocked(point, bounds));
    if (small_.size() == 0) small_.setConstant(sizes_.size(), least_size);
    small_ = small_.cwiseMax(sizes_.cwiseMin(1));
    units_.setOnes(sizes_.size());
    if (!given_) units_ = small_.cwiseMax(unit_share * sizes_);
    // In small units, every bound is so near that it would hide the gradients from the measure.
    length_ = given_ || bounds.empty() ? 1 : short_length(point.x);
    if (!(measure_in_units(point) <= tol_)) return false;
    return !given_ || optimality(point) <= tol_;
  }

  /// One, unless all the variables are small.
  [[nodiscard]] double short_length(const Vector& x) const {
    constexpr double reach = 10;  // how many times its own length a variable may be asked to move
    double length = 0;
    for (Index i = 0; i < x.size() && length < 1; ++i)
      length = std::max(length, reach * evaluator_.lengths()(x, i));
    return std::min(length, 1.0);
  }

  /// The error in a differenced gradient that would not matter.
  [[nodiscard]] double wanted_error() const {
    constexpr double share = 0.01;  // of the gradient that the tolerance allows
    return share * std::sqrt(tol_) * units_.minCoeff();
  }

  /// For a point from which no step succeeds: whether noise explains what is left of the measure.
  bool holds_within_noise(const VectorPoint& point) {
    const double measure = optimality(point);
    const Vector weights = this->weights();
    const double size = dot(weights, row_sizes(point.J));
    double noise = evaluator_.difference_error().norm(), limit = 0;
    if (!evaluator_.differenced()) {
      noise = gradient_noise(point, weights);
      limit = criticality_margins.lost_decrease * size * noise;
    }
    limit += criticality_margins.squared_noise * noise * noise +
             criticality_margins.cancellation * epsilon * size * size;
    if (!(measure <= limit && limit < infinity)) return false;
    noise_limit_ = limit;
    return true;
  }

  [[nodiscard]] Assessment assess(double optimality, bool converged) const {
    Assessment found{optimality, tolerance()};
    if (noise_limit_) {
      found.noise = noise_of(evaluator_.differenced());
      found.raised = std::max(*noise_limit_, found.tolerance);
    } else if (converged) {
      found.raise(optimality, Noise::rounding);  // the measure is less exact without the units
    }
    return found;
  }

 private:
  static constexpr double default_tolerance = 1e-8;

  double measure_in_units(const VectorPoint& point) {
    constexpr double gap = 1e-3;
    const CommonDescent::Accuracy accuracy{gap, tol_, tol_};
    const Bounds& bounds = evaluator_.bounds();
    if (length_ == 1) return quick_.measure(point.J, units_, bounds, point.x, accuracy);
    return quick_.measure(point.J, units_, {bounds.lower / length_, bounds.upper / length_},
                          point.x / length_, accuracy);
  }

  /// The most that `optimality` can be at a point that passes. Multiplying the gradients by u
  /// multiplies the measure by u^2 or, where the bounds cut the step short, by u times the length.
  [[nodiscard]] double tolerance() const {
    if (units_.size() == 0) return tol_;
    const double u = units_.maxCoeff();
    const double limit = tol_ * u * (evaluator_.bounds().empty() ? u : std::max(u, length_));
    return std::min(limit, std::numeric_limits<double>::max());
  }

  double gradient_noise(const VectorPoint& point, const Vector& weights) {
    const auto gradient = [&](const Vector& x) {
      VectorPoint nearby{x, {}, {}};
      Vector g = Vector::Constant(x.size(), not_a_number);
      if (evaluator_.evaluate(nearby) && evaluator_.differentiate(nearby))
        weigh_rows(nearby.J, weights, g);
      return g;
    };
    const Lengths& lengths = evaluator_.lengths();
    Vector g;
    weigh_rows(point.J, weights, g);
    const Vector noise = measure_gradient_noise(gradient, point.x, g, lengths);
    return max_abs(noise) <= most_gradient_noise(gradient, point.x, g, lengths) ? noise.norm() : 0;
  }

  VectorEvaluator& evaluator_;
  bool given_;
  double tol_;
  std::optional<double> noise_limit_;  // if the point passed only by its noise
  Criticality quick_, exact_;
  Vector sizes_, small_;
  Vector units_;       // of the gradients
  double length_ = 1;  // the unit of x
};

}  // namespace thalweg::detail
