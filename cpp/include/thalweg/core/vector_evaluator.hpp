#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <vector>

#include "thalweg/core/calls.hpp"
#include "thalweg/core/differences.hpp"
#include "thalweg/core/vector_function.hpp"

namespace thalweg::detail {

/// A solver's only way to a VectorFunction. It counts each call against the limits, checks the
/// shapes, and supplies a missing Jacobian.
class VectorEvaluator : public VectorCalls<VectorFunction, Jacobian> {
 public:
  /// The references must outlive this object. `size` is the number of functions, if it is known.
  VectorEvaluator(const VectorFunction& function, const Vector& x0, const Bounds& bounds,
                  Monitor& monitor, double difference_step, Index size = 0)
      : VectorCalls(function, x0, bounds, monitor, size) {
    if (differenced())
      differences_.emplace(value_, lengths_, function.differences == Differences::central,
                           difference_step);
  }

  /// Sets the values at point.x, and the Jacobian too if it comes with them. Returns whether the
  /// values are finite.
  bool evaluate(VectorPoint& point) {
    point.J.resize(0, 0);
    point.steep = false;
    point.F = values(point.x, point.J);
    if (given_.fun_and_jac) accept_jacobian(point);
    return all_finite(point.F);
  }

  /// Makes sure that an evaluated point has its Jacobian, and returns whether that is usable.
  bool differentiate(VectorPoint& point) {
    if (point.J.size() == 0) {
      if (given_.fun_and_jac) {
        evaluate(point);
      } else {
        monitor_.count_gradient();
        point.J = given_.jac ? given_.jac(point.x) : estimate(point);
        accept_jacobian(point);
      }
    }
    return !std::isnan(checked_max_abs(point.J.size(), point.J.data())) ||
           replace_infinite_slopes(point);
  }

  std::vector<Matrix> hessians(const Vector& x) {
    monitor_.count_hessian();
    std::vector<Matrix> all = given_.hess(x);
    const auto fits = [&](const Matrix& H) { return H.rows() == x.size() && H.cols() == x.size(); };
    if (static_cast<Index>(all.size()) == rows_ && std::all_of(all.begin(), all.end(), fits))
      return all;
    throw std::invalid_argument(
        format("hess returned %zu matrices, but it must return %td of shape (%td, %td): one for "
               "each value of fun.",
               all.size(), rows_, x.size(), x.size()));
  }

  /// The error expected in each value near a point.
  [[nodiscard]] Vector noise(const Vector& F) const {
    Vector noise = epsilon * F.cwiseAbs();
    if (noise_.size() > 0) noise = noise.cwiseMax(noise_);
    return noise;
  }

  /// Returns true if the noise proves larger than was thought.
  bool measure_noise(const VectorPoint& point) {
    constexpr double clearly_larger = 250;  // ours: a long sum has that many roundings anyway
    const Vector before = noise(point.F);
    std::vector<VectorPoint> seen;  // every function is sampled along the same lines
    noise_.resize(rows_);
    for (Index j = 0; j < rows_; ++j) {
      const auto value = [&](const Vector& x) {
        for (const VectorPoint& earlier : seen) {
          if (earlier.x == x) return earlier.F[j];
        }
        return seen.emplace_back(VectorPoint{x, value_(x), {}}).F[j];
      };
      noise_[j] = measure_value_noise(value, point.x, point.F[j], lengths_);
    }
    return (noise_.array() > clearly_larger * before.array()).any();
  }

  /// If the Jacobian is differenced, and its steps were not tuned near this point, tunes them and
  /// returns true. `wanted` is an error small enough to stop at.
  bool sharpen(VectorPoint& point, double wanted) {
    if (differences_ && lengths_.follow(point.x)) differences_->forget_steps();
    if (!differences_ || differences_->tuned_near(point.x)) return false;
    DifferenceJacobian& differences = *differences_;
    measure_noise(point);
    differences.sharpen(point.x, point.F, max_abs(noise(point.F)), wanted, point.J);
    return true;
  }

  /// For each variable, the error of its differences as of the last `sharpen`; else empty.
  [[nodiscard]] Vector difference_error() const {
    return differences_ ? differences_->error() : Vector();
  }

 private:
  Jacobian estimate(const VectorPoint& point) {
    Jacobian J(rows_, point.x.size());
    if (differences_) {
      differences_->compute(point.x, point.F, J);
    } else {
      const auto counted = [this](const ComplexVector& z) { return complex_values(z); };
      complex_step_gradient(counted, point.x, lengths_, J);
    }
    return J;
  }

  void accept_jacobian(VectorPoint& point) const {
    const Index n = point.x.size();
    // With one variable, the slopes may come as a flat list.
    if (n == 1 && point.J.size() == rows_) point.J.resize(rows_, 1);
    require_shape("jac", point.J.rows(), point.J.cols(), n);
  }

  /// A root is infinitely steep at zero. If that only holds the variable at its bound, a large
  /// slope does the same.
  bool replace_infinite_slopes(VectorPoint& point) const {
    constexpr double steepness = 1e8;  // ours: over the function's other slopes
    for (Index j = 0; j < rows_; ++j) {
      double largest = 0;
      for (const double slope : point.J.row(j))
        largest = std::max(largest, std::isfinite(slope) ? std::abs(slope) : 0);
      for (Index i = 0; i < point.x.size(); ++i) {
        double& slope = point.J(j, i);
        if (std::isfinite(slope)) continue;
        if (std::isnan(slope) || bounds().empty() ||
            !binding(point.x[i], slope, bounds().lower[i], bounds().upper[i])) {
          return false;
        }
        const double usual = std::max(largest, std::abs(point.F[j]) / lengths_(point.x, i));
        slope = std::copysign(steepness * (usual > 0 ? usual : 1), slope);
      }
    }
    point.steep = true;
    return true;
  }

  DifferenceJacobian::Function value_ = [this](const Vector& x) { return values(x); };
  std::optional<DifferenceJacobian> differences_;
  Vector noise_;
};

}  // namespace thalweg::detail
