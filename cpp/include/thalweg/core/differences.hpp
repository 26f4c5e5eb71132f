// Gradients from values. No point outside the bounds is ever evaluated, so the derivative along a
// fixed variable is unknown, and is given as zero.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <utility>

#include "thalweg/core/noise.hpp"

namespace thalweg::detail {

inline constexpr double forward_step = 1.49e-8;  // the square root of epsilon
inline constexpr double central_step = 6.06e-6;  // its cube root

/// The imaginary step of Squire and Trapp, "Using complex variables to estimate derivatives of
/// real functions" (1998). Nothing is subtracted, so the step can be tiny.
template <class ComplexFunction>
void complex_step_gradient(const ComplexFunction& f, const Vector& x, const Lengths& lengths,
                           Vector& g) {
  ComplexVector z = x.cast<std::complex<double>>();
  for (Index i = 0; i < x.size(); ++i) {
    const double h = 1e-20 * lengths(x, i);
    z[i].imag(h);
    g[i] = f(z).imag() / h;
    z[i].imag(0);
  }
}

/// Differences of f along the axes through one point.
class Stencil {
 public:
  Stencil(const ValueFunction& f, Vector x, double fx, const Bounds& bounds)
      : f_(f), x_(std::move(x)), fx_(fx), bounds_(bounds) {}

  struct Slope {
    double value = 0;
    double step = 0;    // as shortened by the bounds
    double change = 0;  // the largest change seen in f
    double gain = 0;    // what an error of one in f does to the value
  };

  /// First order: forward, or backward where forward is out of bounds or undefined.
  double forward(Index i, double h) {
    const double step = step_with_room(bounds_, i, x_[i], h);
    Sample near = sample(i, step);
    if (!std::isfinite(near.change)) near = sample(i, -step);
    if (near.step == 0) return step == 0 ? 0 : not_a_number;
    return near.change / near.step;
  }

  /// Second order: central, or from two points on one side. `room` times the step must fit.
  Slope central(Index i, double h, double room = 1) {
    const double below = x_[i] - lower_of(bounds_, i), above = upper_of(bounds_, i) - x_[i];
    double side = above >= below ? 1 : -1;
    if (std::min(below, above) >= room * h) {
      const Sample up = sample(i, h), down = sample(i, -h);
      if (std::isfinite(up.change) == std::isfinite(down.change)) return parabola(up, down);
      side = std::isfinite(up.change) ? 1 : -1;
    }
    h = side * std::min(h, (side > 0 ? above : below) / (2 * room));
    const Sample near = sample(i, h);
    return parabola(near, sample(i, 2 * h));
  }

 private:
  struct Sample {
    double step, change;
  };

  Sample sample(Index i, double step) {
    const double centre = x_[i];
    x_[i] = step_within(centre, step, lower_of(bounds_, i), upper_of(bounds_, i));
    const Sample result{x_[i] - centre, x_[i] == centre ? 0 : f_(x_) - fx_};
    x_[i] = centre;
    return result;
  }

  /// The slope at the centre of the parabola through it and two samples.
  static Slope parabola(const Sample& a, const Sample& b) {
    if (a.step == 0 || b.step == 0 || a.step == b.step) return {};
    const double wa = b.step / (b.step - a.step) / a.step, wb = a.step / (a.step - b.step) / b.step;
    return {wa * a.change + wb * b.change, std::abs(a.step),
            std::max(std::abs(a.change), std::abs(b.change)),
            std::abs(wa) + std::abs(wb) + std::abs(wa + wb)};
  }

  const ValueFunction& f_;
  Vector x_;
  double fx_;
  const Bounds& bounds_;
};

struct Derivative {
  double value = not_a_number;
  double error = infinity;
  double step = 0;
};

/// One partial derivative with a bound on its error. Starting from h, it seeks the step that
/// balances truncation, seen by doubling the step, against the noise in f; `wanted` is an error
/// small enough to stop at.
inline Derivative calibrate(Stencil& stencil, Index i, double h, double least_step, double noise,
                            double wanted) {
  Derivative best;
  best.step = h;
  for (int attempt = 0; attempt < 10; ++attempt) {
    const Stencil::Slope near = stencil.central(i, h, 2);
    if (near.step == 0) return std::isfinite(best.error) ? best : Derivative{0, 0, h};
    const Stencil::Slope far = stencil.central(i, 2 * near.step);
    const double truncation = std::abs(far.value - near.value) / 3;
    const double rounding = near.gain * (noise + epsilon * near.change);
    double factor = 0.01;  // away from where f is undefined
    if (std::isfinite(truncation)) {
      if (truncation + rounding >= best.error) break;
      // A longer step must agree with the shorter one, or it has left the neighbourhood.
      if (h > best.step && std::abs(near.value - best.value) > 4 * best.error) break;
      best = {near.value, truncation + rounding, near.step};
      if (truncation > 4 * rounding && truncation > wanted) {
        factor = std::clamp(std::cbrt(std::max(rounding, wanted) / (2 * truncation)), 0.01, 0.5);
      } else if (truncation <= rounding && near.change < 1e4 * noise && rounding > wanted &&
                 near.step > 0.99 * h) {
        factor =
            near.change > 0 ? std::clamp(std::sqrt(4e4 * noise / near.change), 4.0, 30.0) : 100;
      } else {
        break;
      }
    }
    h = near.step * factor;
    if (h < least_step) break;
  }
  return best;
}

/// A gradient by forward differences until `sharpen` is called, and by central ones after.
class DifferenceGradient {
 public:
  /// `relative_step` replaces the first steps' default if it is positive.
  DifferenceGradient(const ValueFunction& f, const Lengths& lengths, bool central,
                     double relative_step)
      : f_(f), lengths_(lengths), central_(central), relative_step_(relative_step) {
    if (!(relative_step > 0)) relative_step_ = central ? central_step : forward_step;
  }

  [[nodiscard]] bool central() const { return central_; }

  /// The error of each entry, as of the last `sharpen`; empty before that.
  [[nodiscard]] const Vector& error() const { return error_; }

  void compute(const Vector& x, double fx, Vector& g) const {
    Stencil stencil(f_, x, fx, lengths_.bounds());
    for (Index i = 0; i < x.size(); ++i) {
      g[i] = central_ ? stencil.central(i, step(x, i)).value : stencil.forward(i, step(x, i));
    }
  }

  /// Tunes every step at x, and replaces g by the sharpest estimate.
  void sharpen(const Vector& x, double fx, double noise, double wanted, Vector& g) {
    Stencil stencil(f_, x, fx, lengths_.bounds());
    Vector sharp = g, steps(x.size()), error = Vector::Zero(x.size());
    for (Index i = 0; i < x.size(); ++i) {
      const double h = central_ ? step(x, i) : central_step * lengths_(x, i);
      const Derivative d = calibrate(stencil, i, h, 64 * epsilon * std::abs(x[i]), noise, wanted);
      steps[i] = d.step;
      if (!std::isfinite(d.error)) continue;
      sharp[i] = d.value;
      error[i] = d.error;
    }
    g = sharp;
    steps_ = std::move(steps);
    error_ = std::move(error);
    tuned_at_ = x;
    central_ = true;
  }

  /// Whether `error` still describes the gradient at x.
  [[nodiscard]] bool tuned_near(const Vector& x) const {
    if (tuned_at_.size() == 0) return false;
    const Vector move = x - tuned_at_;
    return (move.array().abs() <= 100 * steps_.array()).all() && lengths_.relative(x, move) <= 1e-3;
  }

  /// A rough error for the steps not yet tuned, given the curvature of f.
  [[nodiscard]] double rough_error(const Vector& x, double noise, double curvature) const {
    double error = 0;
    for (Index i = 0; i < x.size(); ++i) {
      const double h = step(x, i);
      error = std::max(error, 2 * noise / h + (central_ ? 0 : h * curvature / 2));
    }
    return error;
  }

 private:
  [[nodiscard]] double step(const Vector& x, Index i) const {
    if (steps_.size() == 0) return relative_step_ * lengths_(x, i);
    // A variable that has grown since the tuning takes its step along.
    const double growth = std::abs(x[i]) / lengths_(tuned_at_, i);
    return std::max(steps_[i], std::min(steps_[i] * growth, central_step * std::abs(x[i])));
  }

  const ValueFunction& f_;
  const Lengths& lengths_;
  bool central_;
  double relative_step_;
  Vector steps_, error_, tuned_at_;
};

/// The Hessian times v, from gradients a relative distance `fraction` away. The entries of v that
/// have no room ahead step backward instead, at the price of a second gradient.
inline Vector difference_product(const GradientFunction& gradient, const Vector& x, const Vector& g,
                                 const Vector& v, const Lengths& lengths, double fraction) {
  const Index n = x.size();
  const double size = lengths.relative(x, v);
  if (size == 0) return Vector::Zero(n);
  double h = fraction / size;
  for (Index i = 0; i < n; ++i) {
    const double room = std::abs(step_with_room(lengths.bounds(), i, x[i], h * v[i]));
    if (room > 0 && room < h * std::abs(v[i])) h = room / std::abs(v[i]);
  }
  Vector ahead = Vector::Zero(n), behind = Vector::Zero(n);
  for (Index i = 0; i < n; ++i) {
    const double step = step_with_room(lengths.bounds(), i, x[i], h * v[i]);
    ((step > 0) == (v[i] > 0) ? ahead : behind)[i] = step;
  }
  const auto gradient_at = [&](const Vector& step) {
    return step.isZero(0) ? g : gradient(lengths.moved(x, step));
  };
  const Vector first = gradient_at(ahead);
  return (first - gradient_at(behind)) / h;
}

}  // namespace thalweg::detail
