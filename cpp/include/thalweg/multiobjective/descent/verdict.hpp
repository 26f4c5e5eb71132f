// Whether a point is Pareto critical, in any units and despite noise.
#pragma once

#include <string>

#include "thalweg/core/termination/verdict.hpp"
#include "thalweg/core/vector_evaluator.hpp"
#include "thalweg/multiobjective/descent/subproblem.hpp"

namespace thalweg::detail {

class CriticalityTest {
 public:
  CriticalityTest(VectorEvaluator& evaluator, std::optional<double> tol)
      : evaluator_(evaluator), given_(tol.has_value()), tol_(tol.value_or(1e-8)) {}

  /// The measure in the user's units. It owes nothing to earlier calls.
  double optimality(const VectorPoint& point) {
    exact_.descent.forget();
    return exact_.measure(point.J, Vector::Ones(point.F.size()), evaluator_.bounds(), point.x,
                          {1e-10});
  }

  /// As of the last call of `optimality`.
  [[nodiscard]] const Vector& weights() const { return exact_.descent.weights(); }

  /// The size of each gradient, as of the last call of `holds`. One that is small next to both 1
  /// and its own earlier sizes counts as the less of those.
  [[nodiscard]] Vector sizes() const { return sizes_.cwiseMax(small_); }

  bool holds(const VectorPoint& point) {
    sizes_ = row_sizes(without_blocked(point, evaluator_.bounds()));
    const Vector& sizes = sizes_;
    if (small_.size() == 0) small_.setConstant(sizes.size(), 1e-100);
    small_ = small_.cwiseMax(sizes.cwiseMin(1));
    units_.setOnes(sizes.size());
    if (!given_) units_ = small_.cwiseMax(0.01 * sizes);
    // In small units, every bound is so near that it would hide the gradients from the measure.
    const Bounds& bounds = evaluator_.bounds();
    const double length = given_ || bounds.empty() ? 1 : short_length(point.x);
    const double measure =
        length == 1
            ? quick_.measure(point.J, units_, bounds, point.x, {1e-3, tol_, tol_})
            : quick_.measure(point.J, units_, {bounds.lower / length, bounds.upper / length},
                             point.x / length, {1e-3, tol_, tol_});
    if (!(measure <= tol_)) return false;
    return !given_ || optimality(point) <= tol_;
  }

  /// One, unless all the variables are small.
  [[nodiscard]] double short_length(const Vector& x) const {
    double length = 0;
    for (Index i = 0; i < x.size() && length < 1; ++i)
      length = std::max(length, 10 * evaluator_.lengths()(x, i));
    return std::min(length, 1.0);
  }

  /// The error in a differenced gradient that would not matter.
  [[nodiscard]] double wanted_error() const { return 0.01 * std::sqrt(tol_) * units_.minCoeff(); }

  /// For a point from which no step succeeds: whether noise explains what is left of the measure.
  bool holds_within_noise(const VectorPoint& point) {
    const double measure = optimality(point);
    const Vector weights = this->weights();
    const double size = dot(weights, row_sizes(point.J));
    double noise = evaluator_.difference_error().norm(), floor = 0;
    if (!evaluator_.differenced()) {
      noise = gradient_noise(point, weights);
      floor = 20 * size * noise;  // a rounding of x undoes a smaller decrease of each objective
    }
    floor += 50 * noise * noise + 1e3 * epsilon * size * size;
    if (!(measure <= floor && floor < infinity)) return false;
    raised_ = floor;
    return true;
  }

  [[nodiscard]] std::string describe(double optimality, bool success) const {
    const bool plain = (units_.array() == 1).all();
    return "optimality is " + brief(optimality) +
           describe_tolerance(success, brief(tol_) + (plain ? "" : " in the gradients' own units"),
                              raised_ > 0 ? noise_source(evaluator_.differenced()) : nullptr,
                              std::max(raised_, tol_));
  }

 private:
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
  double tol_, raised_ = 0;
  Criticality quick_, exact_;
  Vector sizes_, small_, units_;
};

}  // namespace thalweg::detail
