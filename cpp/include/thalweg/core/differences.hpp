// Gradients and Jacobians from values. No point outside the bounds is ever evaluated, so the
// derivative along a fixed variable is unknown, and is given as zero.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <utility>

#include "thalweg/core/noise.hpp"

namespace thalweg::detail {

inline constexpr double forward_step = 1.49e-8;        // the square root of epsilon
inline constexpr double central_step = 6.06e-6;        // its cube root
inline constexpr double imaginary_step_share = 1e-20;  // ours: its square is far below epsilon

// A value is a number or a vector, and its derivatives go into a gradient or a Jacobian.
inline double magnitude(double value) { return std::abs(value); }
inline double magnitude(const Vector& value) { return checked_max_abs(value.size(), value.data()); }
inline void set_partial(Vector& g, Index i, double slope) { g[i] = slope; }
inline void set_partial(Jacobian& J, Index i, const Vector& slopes) { J.col(i) = slopes; }
inline void set_partial(Matrix& J, Index i, const Vector& slopes) { J.col(i) = slopes; }

/// The imaginary step of Squire and Trapp, "Using complex variables to estimate derivatives of
/// real functions" (1998). Nothing is subtracted, so the step can be tiny.
template <class ComplexFunction, class Partials>
void complex_step_gradient(const ComplexFunction& f, const Vector& x, const Lengths& lengths,
                           Partials& g) {
  ComplexVector z = x.cast<std::complex<double>>();
  for (Index i = 0; i < x.size(); ++i) {
    const double h = imaginary_step_share * lengths(x, i);
    z[i].imag(h);
    set_partial(g, i, f(z).imag() / h);
    z[i].imag(0);
  }
}

/// Differences of f along the axes through one point.
template <class Value>
class Stencil {
 public:
  using Function = std::function<Value(const Vector&)>;

  Stencil(const Function& f, Vector x, const Value& fx, const Bounds& bounds)
      : f_(f), x_(std::move(x)), fx_(fx), zero_(0 * fx), bounds_(bounds) {}

  struct Slope {
    Value value;
    double step = 0;    // as shortened by the bounds
    double change = 0;  // the largest change seen in f
    double gain = 0;    // what an error of one in f does to the value
  };

  /// First order: forward, or backward where forward is out of bounds or undefined.
  Value forward(Index i, double h) {
    const double step = step_with_room(bounds_, i, x_[i], h);
    if (step == 0) return zero_;
    Sample inner = sample(i, step);
    if (!inner.finite()) inner = sample(i, -step);
    return inner.change / inner.step;
  }

  /// Second order: central, or from two points on one side. `room` times the step must fit.
  Slope central(Index i, double h, double room = 1) {
    const double below = x_[i] - lower_of(bounds_, i), above = upper_of(bounds_, i) - x_[i];
    double side = above >= below ? 1 : -1;
    if (std::min(below, above) >= room * h) {
      const Sample up = sample(i, h), down = sample(i, -h);
      if (up.finite() == down.finite()) return parabola(up, down);
      side = up.finite() ? 1 : -1;
    }
    h = side * std::min(h, (side > 0 ? above : below) / (2 * room));
    const Sample inner = sample(i, h);
    return parabola(inner, sample(i, 2 * h));
  }

 private:
  struct Sample {
    double step;
    Value change;

    [[nodiscard]] bool finite() const { return std::isfinite(magnitude(change)); }
  };

  Sample sample(Index i, double step) {
    const double centre = x_[i];
    x_[i] = step_within(centre, step, lower_of(bounds_, i), upper_of(bounds_, i));
    Sample result{x_[i] - centre, x_[i] == centre ? zero_ : Value(f_(x_) - fx_)};
    x_[i] = centre;
    return result;
  }

  /// The slope at the centre of the parabola through it and two samples.
  [[nodiscard]] Slope parabola(const Sample& a, const Sample& b) const {
    if (a.step == 0 || b.step == 0 || a.step == b.step) return {zero_};
    const double wa = b.step / (b.step - a.step) / a.step, wb = a.step / (a.step - b.step) / b.step;
    return {wa * a.change + wb * b.change, std::abs(a.step),
            std::max(magnitude(a.change), magnitude(b.change)),
            std::abs(wa) + std::abs(wb) + std::abs(wa + wb)};
  }

  const Function& f_;
  Vector x_;
  Value fx_, zero_;
  const Bounds& bounds_;
};

template <class Value>
struct Derivative {
  Value value{};
  double error = infinity;
  double step = 0;
};

/// Ours: truncation that stays this many times above the rounding, at the best step, comes from a
/// singularity. It must not pass for noise, which would excuse the slope.
inline constexpr double most_truncation = 20;

/// What a step h and its double show of the errors in a central difference.
struct DifferenceErrors {
  double truncation, rounding;
  double change;  // in f, over the step
  bool cut;       // whether a bound shortened the step

  // All the constants here are ours.
  static constexpr double least_factor = 0.01;

  /// By which to multiply the step to balance the two errors, or nothing if it will do.
  [[nodiscard]] std::optional<double> factor(double noise, double wanted) const {
    constexpr double imbalance = 4;
    if (truncation > imbalance * rounding && truncation > wanted)
      return std::clamp(std::cbrt(std::max(rounding, wanted) / (2 * truncation)), least_factor,
                        0.5);
    // A step is lengthened until f changes by this many times its noise.
    constexpr double enough_change = 1e4, aimed_change = 4e4;
    constexpr double least_growth = 4, most_growth = 30, blind_growth = 100;
    if (cut || !(truncation <= rounding && change < enough_change * noise && rounding > wanted))
      return std::nullopt;
    if (!(change > 0)) return blind_growth;
    return std::clamp(std::sqrt(aimed_change * noise / change), least_growth, most_growth);
  }
};

/// One partial derivative with a bound on its error. Starting from h, it seeks the step that
/// balances truncation, seen by doubling the step, against the noise in f; `wanted` is an error
/// small enough to stop at.
template <class Value>
Derivative<Value> calibrate(Stencil<Value>& stencil, Index i, double h, double least_step,
                            double noise, double wanted) {
  // Ours. A longer step must agree with the shorter one, or it has left the neighbourhood.
  constexpr double agreement = 4, whole_step = 0.99;
  constexpr int max_attempts = 10;
  Derivative<Value> best;
  best.step = h;
  double excusable = infinity;
  for (int attempt = 0; attempt < max_attempts; ++attempt) {
    const auto inner = stencil.central(i, h, 2);
    if (inner.step == 0) {
      if (!std::isfinite(best.error)) return {inner.value, 0, h};
      break;
    }
    const auto outer = stencil.central(i, 2 * inner.step);
    const double truncation = magnitude(outer.value - inner.value) / 3;
    const double rounding = inner.gain * (noise + epsilon * inner.change);
    // Unless the errors are finite, the step must back away from where f is undefined.
    std::optional<double> factor = DifferenceErrors::least_factor;
    if (std::isfinite(truncation)) {
      if (truncation + rounding >= best.error) break;
      if (h > best.step && magnitude(inner.value - best.value) > agreement * best.error) break;
      best = {inner.value, truncation + rounding, inner.step};
      excusable = wanted + most_truncation * rounding;
      const bool cut = !(inner.step > whole_step * h);
      factor = DifferenceErrors{truncation, rounding, inner.change, cut}.factor(noise, wanted);
    }
    if (!factor) break;
    h = inner.step * *factor;
    if (h < least_step) break;
  }
  best.error = std::min(best.error, excusable);
  return best;
}

/// Derivatives by forward differences until `sharpen` is called, and by central ones after.
template <class Value, class Partials>
class Differencer {
 public:
  using Function = typename Stencil<Value>::Function;

  /// `relative_step` replaces the first steps' default if it is positive.
  Differencer(const Function& f, const Lengths& lengths, bool central, double relative_step)
      : f_(f), lengths_(lengths), central_(central), relative_step_(relative_step) {
    if (!(relative_step > 0)) relative_step_ = central ? central_step : forward_step;
  }

  /// The error of each entry, as of the last `sharpen`; empty before that.
  [[nodiscard]] const Vector& error() const { return error_; }

  void compute(const Vector& x, const Value& fx, Partials& g) const {
    Stencil<Value> stencil(f_, x, fx, lengths_.bounds());
    for (Index i = 0; i < x.size(); ++i) {
      const double h = step(x, i);
      set_partial(g, i, central_ ? stencil.central(i, h).value : stencil.forward(i, h));
    }
  }

  /// Tunes every step at x, and replaces g by the sharpest estimate.
  void sharpen(const Vector& x, const Value& fx, double noise, double wanted, Partials& g) {
    Stencil<Value> stencil(f_, x, fx, lengths_.bounds());
    constexpr double least_step = 64 * epsilon;  // ours: of x, and well above its rounding
    Partials sharp = g;
    Vector steps(x.size()), error = Vector::Zero(x.size());
    for (Index i = 0; i < x.size(); ++i) {
      const double h = central_ ? step(x, i) : central_step * lengths_(x, i);
      const auto d = calibrate(stencil, i, h, least_step * std::abs(x[i]), noise, wanted);
      steps[i] = d.step;
      if (!std::isfinite(d.error)) continue;
      set_partial(sharp, i, d.value);
      error[i] = d.error;
    }
    g = std::move(sharp);
    steps_ = std::move(steps);
    error_ = std::move(error);
    tuned_at_ = x;
    central_ = true;
  }

  /// For when the lengths have changed.
  void forget_steps() {
    steps_.resize(0);
    tuned_at_.resize(0);
  }

  /// Whether `error` still describes the gradient at x.
  [[nodiscard]] bool tuned_near(const Vector& x) const {
    constexpr double most_steps = 100, most_share = 1e-3;  // ours: the second is of the lengths
    if (tuned_at_.size() == 0) return false;
    const Vector move = x - tuned_at_;
    return (move.array().abs() <= most_steps * steps_.array()).all() &&
           lengths_.relative(x, move) <= most_share;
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

  const Function& f_;
  const Lengths& lengths_;
  bool central_;
  double relative_step_;
  Vector steps_, error_, tuned_at_;
};

using DifferenceGradient = Differencer<double, Vector>;
using DifferenceJacobian = Differencer<Vector, Jacobian>;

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
