#pragma once

#include <optional>
#include <stdexcept>
#include <vector>

#include "thalweg/core/differences.hpp"
#include "thalweg/core/monitor.hpp"
#include "thalweg/core/vector_function.hpp"

namespace thalweg::detail {

inline void require_values(Index size, Index before) {
  if (size == 0) throw std::invalid_argument("fun returned no values, but it needs at least one.");
  if (before == 0 || size == before) return;
  throw std::invalid_argument(
      format("fun returned %td values, but %td before. Its shape must be the same at every point.",
             size, before));
}

/// A solver's only way to a VectorFunction. It counts each call against the limits, checks the
/// shapes, and supplies a missing Jacobian.
class VectorEvaluator {
 public:
  /// The references must outlive this object. `size` is the number of functions, if it is known.
  VectorEvaluator(const VectorFunction& function, const Vector& x0, const Bounds& bounds,
                  Monitor& monitor, double difference_step, Index size = 0)
      : function_(function), monitor_(monitor), lengths_(x0, bounds), size_(size) {
    validate(x0, bounds);
    if (!function.fun && !function.fun_and_jac)
      throw std::invalid_argument("The function is empty: set its fun or its fun_and_jac.");
    if (function.jac || function.fun_and_jac) return;
    if (function.differences != Differences::complex_step) {
      differences_.emplace(value_, lengths_, function.differences == Differences::central,
                           difference_step);
    } else if (!function.complex_fun) {
      throw std::invalid_argument("The complex step needs the function's complex_fun.");
    }
  }

  VectorEvaluator(const VectorEvaluator&) = delete;
  VectorEvaluator& operator=(const VectorEvaluator&) = delete;

  [[nodiscard]] const Bounds& bounds() const { return lengths_.bounds(); }
  [[nodiscard]] const Lengths& lengths() const { return lengths_; }
  [[nodiscard]] bool differenced() const { return differences_.has_value(); }

  /// Sets the values at point.x, and the Jacobian too if it comes with them. Returns whether the
  /// values are finite.
  bool evaluate(VectorPoint& point) {
    point.J.resize(0, 0);
    point.steep = false;
    monitor_.count_value();
    if (function_.fun_and_jac) monitor_.count_gradient();
    point.F =
        function_.fun_and_jac ? function_.fun_and_jac(point.x, point.J) : function_.fun(point.x);
    require_values(point.F.size(), size_);
    size_ = point.F.size();
    if (function_.fun_and_jac) require_shape(point);
    return all_finite(point.F);
  }

  /// Makes sure that an evaluated point has its Jacobian, and returns whether that is usable.
  bool differentiate(VectorPoint& point) {
    if (point.J.size() == 0) {
      if (function_.fun_and_jac) {
        evaluate(point);
      } else {
        monitor_.count_gradient();
        point.J = function_.jac ? function_.jac(point.x) : estimate(point);
        require_shape(point);
      }
    }
    return !std::isnan(checked_max_abs(point.J.size(), point.J.data())) || tame(point);
  }

  std::vector<Matrix> hessians(const Vector& x) {
    monitor_.count_hessian();
    std::vector<Matrix> all = function_.hess(x);
    const auto fits = [&](const Matrix& H) { return H.rows() == x.size() && H.cols() == x.size(); };
    if (static_cast<Index>(all.size()) == size_ && std::all_of(all.begin(), all.end(), fits))
      return all;
    throw std::invalid_argument(
        format("hess returned %zu matrices, but it must return %td of shape (%td, %td): one for "
               "each value of fun.",
               all.size(), size_, x.size(), x.size()));
  }

  /// The error expected in each value near a point.
  [[nodiscard]] Vector noise(const Vector& F) const {
    Vector noise = epsilon * F.cwiseAbs();
    if (noise_.size() > 0) noise = noise.cwiseMax(noise_);
    return noise;
  }

  /// Returns true if the noise proves larger than was thought.
  bool measure_noise(const VectorPoint& point) {
    const Vector before = noise(point.F);
    std::vector<VectorPoint> seen;  // every function is sampled along the same lines
    noise_.resize(size_);
    for (Index j = 0; j < size_; ++j) {
      const auto value = [&](const Vector& x) {
        for (const VectorPoint& earlier : seen) {
          if (earlier.x == x) return earlier.F[j];
        }
        return seen.emplace_back(VectorPoint{x, value_(x), {}}).F[j];
      };
      noise_[j] = measure_value_noise(value, point.x, point.F[j], lengths_);
    }
    return (noise_.array() > 250 * before.array()).any();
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
    Jacobian J(size_, point.x.size());
    if (differences_) return differences_->compute(point.x, point.F, J), J;
    const auto counted = [this](const ComplexVector& z) {
      monitor_.count_value();
      ComplexVector values = function_.complex_fun(z);
      require_values(values.size(), size_);
      return values;
    };
    complex_step_gradient(counted, point.x, lengths_, J);
    return J;
  }

  void require_shape(VectorPoint& point) const {
    const Index n = point.x.size();
    if (point.J.rows() == size_ && point.J.cols() == n) return;
    // With one variable, the slopes may come as a flat list.
    if (n == 1 && point.J.size() == size_) return point.J.resize(size_, 1);
    throw std::invalid_argument(
        format("jac returned an array of shape (%td, %td), but it must have shape (%td, %td): a "
               "row for each value of fun, and a column for each variable.",
               point.J.rows(), point.J.cols(), size_, n));
  }

  /// A root is infinitely steep at zero. If that only holds the variable at its bound, a large
  /// slope does the same.
  bool tame(VectorPoint& point) const {
    for (Index j = 0; j < size_; ++j) {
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
        slope = std::copysign(1e8 * (usual > 0 ? usual : 1), slope);
      }
    }
    return point.steep = true;
  }

  const VectorFunction& function_;
  Monitor& monitor_;
  Lengths lengths_;
  Index size_;
  DifferenceJacobian::Function value_ = [this](const Vector& x) {
    VectorPoint point{x, {}, {}};
    evaluate(point);
    return point.F;
  };
  std::optional<DifferenceJacobian> differences_;
  Vector noise_;
};

}  // namespace thalweg::detail
