#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "thalweg/core/calls.hpp"
#include "thalweg/core/differences.hpp"

namespace thalweg::detail {

/// A solver's only way to the objective. It counts each call against the limits, supplies the
/// derivatives that are missing, and knows how noisy the values are.
class Evaluator : public Calls<Objective> {
 public:
  /// The references must outlive this object.
  Evaluator(const Objective& objective, const Vector& x0, const Bounds& bounds, Monitor& monitor,
            double difference_step = 0)
      : Calls(objective, "objective", x0, bounds, monitor) {
    if (differenced())
      differences_.emplace(value_, lengths_, objective.differences == Differences::central,
                           difference_step);
  }

  [[nodiscard]] bool has_hessian() const { return given_.hess || given_.hessp; }
  [[nodiscard]] const ValueFunction& value_function() const { return value_; }
  [[nodiscard]] const GradientFunction& gradient_function() const { return gradient_; }

  /// Null unless the gradient comes from real differences.
  DifferenceGradient* differences() { return differences_ ? &*differences_ : nullptr; }

  /// Sets the value at point.x, and the gradient too if it comes with the value.
  void evaluate(Point& point) {
    point.has_gradient = false;
    if (given_.fun_and_jac) point.g.resize(point.x.size());
    point.f = call(point.x, point.g);
    if (given_.fun_and_jac) accept_gradient(point);
  }

  /// Makes sure that an evaluated point has its gradient.
  void differentiate(Point& point) {
    if (point.has_gradient) return;
    monitor_.count_gradient();
    point.g.resize(point.x.size());
    if (given_.jac) {
      given_.jac(point.x, point.g);
    } else if (differences_) {
      differences_->compute(point.x, point.f, point.g);
    } else {
      const auto counted = [this](const ComplexVector& z) { return call_complex(z); };
      complex_step_gradient(counted, point.x, lengths_, point.g);
    }
    accept_gradient(point);
  }

  /// The Hessian as the user gives it, or else products by differences. The point must stay
  /// unchanged while the result is in use.
  SymmetricOperator hessian(const Point& point) {
    const Index n = point.x.size();
    if (!given_.hess) {
      return {n, [this, &point](const Vector& v, Vector& out) { product(point, v, out); }};
    }
    monitor_.count_hessian();
    SymmetricOperator H = given_.hess(point.x);
    require_size("The Hessian", H.size(), n);
    if (const Matrix* dense = H.dense()) require_square(*dense);
    return H;
  }

  /// Two values near f that differ by less than this cannot be told apart.
  [[nodiscard]] double resolution(double f) const {
    constexpr double roundings = 500, noise_margin = 4;  // ours: f is often a long sum
    return std::max(roundings * epsilon * std::abs(f), noise_margin * noise(f));
  }

  /// The error expected in a value near f.
  [[nodiscard]] double noise(double f) const {
    const double size = std::abs(f);
    return std::max(epsilon * size, size < noisy_value_ ? noise_ * (size / noisy_value_) : noise_);
  }

  /// Returns true if the noise proves larger than was thought.
  bool measure_noise(const Point& point) {
    const double before = resolution(point.f);
    noise_ = measure_value_noise(value_, point.x, point.f, lengths_);
    noisy_value_ = std::abs(point.f);
    return resolution(point.f) > 2 * before;
  }

  /// f(to) - f(from), or infinity if `to` is of no use. Where the difference drowns in noise, it
  /// comes from the gradients by the trapezoid rule, which still resolves it.
  double change(const Point& from, Point& to) {
    constexpr double leeway = 4;  // ours: the resolutions by which the gradients may be wrong
    if (!std::isfinite(to.f)) return infinity;
    const double difference = to.f - from.f, blur = resolution(from.f);
    // The second test keeps a wrong gradient from climbing by many small steps.
    if (std::abs(difference) > blur || to.f > lowest_ + leeway * blur) return difference;
    differentiate(to);
    const double estimate = 0.5 * (from.g + to.g).dot(to.x - from.x);
    if (!std::isfinite(estimate)) return infinity;
    return std::abs(estimate) <= leeway * blur ? estimate : difference;
  }

  /// Notes the scales of the start, against which `diverged` judges.
  void mark_start(const Point& start) {
    constexpr double divergence_factor = 1e20;  // ours
    const double reach = std::max(1.0, lengths_.start_size());
    divergent_size_ = divergence_factor * reach;
    divergent_value_ =
        -divergence_factor * std::max({1.0, std::abs(start.f), max_abs(start.g) * reach});
    confined_ = confining(bounds());
  }

  void mark_iterate(const Point& point) { lowest_ = std::min(lowest_, point.f); }

  /// Fits the differences to the units that an iterate reveals.
  void follow_units(const Vector& x) {
    if (!differences_ || !lengths_.follow(x)) return;
    differences_->forget_steps();
    noise_ = 0;
  }

  void assume_unit(double unit) { lengths_.assume_unit(unit); }

  /// Whether a point is so low or so far that the objective is taken to have no minimum.
  [[nodiscard]] bool diverged(const Point& point) const {
    if (confined_) return false;
    return point.f < divergent_value_ ||
           checked_max_abs(point.x.size(), point.x.data()) > divergent_size_;
  }

 private:
  static void accept_gradient(Point& point) {
    require_size("The gradient", point.g.size(), point.x.size());
    point.has_gradient = true;
  }

  double value_at(const Vector& x) {
    if (given_.fun) {
      monitor_.count_value();
      return given_.fun(x);
    }
    Point point{x, not_a_number, {}};
    evaluate(point);
    return point.f;
  }

  Vector gradient_at(const Vector& x) {
    Point point{x, not_a_number, {}};
    if (given_.fun_and_jac || differences_) {
      evaluate(point);
    } else {
      monitor_.keep_time();
    }
    differentiate(point);
    return std::move(point.g);
  }

  void product(const Point& point, const Vector& v, Vector& out) {
    if (given_.hessp) {
      monitor_.count_hessian();
      given_.hessp(point.x, v, out);
      require_size("The Hessian's product", out.size(), v.size());
      return;
    }
    // The step is the square root of the gradient's relative error. Ours: that of differences is
    // taken as 1e-8, and that of a given gradient as the value's, within reason.
    constexpr double differenced_step = 1e-4, most_error = 1e-7;
    const double f_error = point.f == 0 ? epsilon : noise(point.f) / std::abs(point.f);
    const double fraction =
        differences_ ? differenced_step : std::sqrt(std::min(f_error, most_error));
    out = difference_product(gradient_, point.x, point.g, v, lengths_, fraction);
  }

  ValueFunction value_ = [this](const Vector& x) { return value_at(x); };
  GradientFunction gradient_ = [this](const Vector& x) { return gradient_at(x); };
  std::optional<DifferenceGradient> differences_;
  double noise_ = 0, noisy_value_ = 0;  // the noise measured, and the size of f there
  double lowest_ = infinity, divergent_size_ = infinity, divergent_value_ = -infinity;
  bool confined_ = false;
};

}  // namespace thalweg::detail
