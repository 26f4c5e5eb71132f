// A positive definite matrix U held as its logarithm, and the objective around it.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "thalweg/core/evaluator.hpp"
#include "thalweg/linalg/dense/spectral.hpp"

namespace thalweg::detail {

inline Eigen::Map<const Matrix> as_square(const Vector& entries, Index m) {
  return {entries.data(), m, m};
}

inline Vector flattened(const Matrix& A) { return Vector::Map(A.data(), A.size()); }

/// U = Q diag(exp(b)) Q', with b ascending. Its small eigenvalues underflow, but b keeps them.
/// The vectors of `Point` hold the entries of U and of the gradient.
struct EntropicPoint : Point {
  /// Beyond this size, an exponent comes close to overflow or to the subnormal numbers.
  static constexpr double exponent_range = 700;

  Matrix Q;
  Vector b;

  [[nodiscard]] Index order() const { return b.size(); }
  [[nodiscard]] double top() const { return b[order() - 1]; }
  [[nodiscard]] double norm() const { return std::exp(top()); }

  [[nodiscard]] Vector eigenvalues() const {
    return b.unaryExpr([](double t) { return t < -exponent_range ? 0 : std::exp(t); });
  }

  /// Sets Q and b to those of ln(from) + Q D Q'. Returns false if they cannot be found.
  bool move(const EntropicPoint& from, Matrix D) {
    for (Index i = 0; i < from.order(); ++i) D(i, i) += from.b[i] - from.top();
    Matrix V = D;
    if (!D.allFinite() || !syevd(V, b)) return false;
    // Hugely negative eigenvalues blur the top ones, which alone make up U. Rayleigh-Ritz steps
    // restore them, since D is nearly diagonal when the accuracy matters.
    constexpr double harmless_spread = 1e3, narrowing = 100;  // ours
    double scale = top() - b[0];
    while (scale > harmless_spread) {
      scale /= narrowing;
      const Index k = b.end() - std::lower_bound(b.begin(), b.end(), top() - scale);
      Matrix W = into_basis(V.rightCols(k), D);
      Vector values;
      if (!syevd(W, values)) return false;
      V.rightCols(k) = multiplied(Op::plain, Op::plain, V.rightCols(k), W);
      std::copy(values.begin(), values.end(), b.end() - k);
    }
    for (double& t : b) t += from.top();
    Q = multiplied(Op::plain, Op::plain, from.Q, V);
    return true;
  }

  /// Computes the gradient among symmetric matrices, and says whether it is finite.
  bool differentiate(Evaluator& evaluator) {
    evaluator.differentiate(*this);
    take_symmetric_part(Eigen::Map<Matrix>(g.data(), order(), order()));
    return g.allFinite();
  }
};

/// The objective's mean curvature between two points, unless rounding hides it.
inline std::optional<double> secant_curvature(const Point& from, const Point& to) {
  const Vector s = to.x - from.x;
  const double curvature = dot(s, to.g - from.g) / dot(s, s);
  return curvature >= 0 ? std::optional(curvature) : std::nullopt;
}

/// Products with the objective's Hessian by differences of the gradient. They are taken around a
/// point a little inside the cone, so that no direction leaves it.
class ConeHessian {
 public:
  explicit ConeHessian(Evaluator& evaluator) : gradient_(evaluator.gradient_function()) {}

  /// The size of the Hessian, along a direction with no structure.
  [[nodiscard]] double curvature() const { return curvature_; }

  void move_to(const EntropicPoint& point) {
    if (point.x.size() == at_.size() && point.x == at_) return;
    at_ = point.x;
    m_ = point.order();
    // Ours. The step is about the square root of epsilon, and it must not underflow.
    constexpr double relative_step = 3e-8, least_norm = 1e-200;
    radius_ = relative_step * std::max(point.norm(), least_norm);
    Vector shift = scattered_vector(m_ * m_);
    Eigen::Map<Matrix> square(shift.data(), m_, m_);
    take_symmetric_part(square);
    shift *= radius_ / shift.norm();
    square.diagonal().array() += 2 * radius_;
    base_ = point.x + shift;
    base_gradient_ = symmetric_gradient(base_);
    const double change = max_abs(base_gradient_ - point.g) / max_abs(shift);
    if (base_gradient_.allFinite()) curvature_ = change;
  }

  /// It is not finite if the objective is undefined close by.
  Matrix operator*(const Matrix& E) const {
    const double largest = max_abs(E);
    if (largest == 0) return E;
    const Vector direction = flattened(E) / largest;
    const double h = radius_ / direction.norm();
    const Vector change = symmetric_gradient(base_ + h * direction) - base_gradient_;
    return as_square(change, m_) * (largest / h);
  }

 private:
  [[nodiscard]] Vector symmetric_gradient(const Vector& x) const {
    Vector g = gradient_(x);
    take_symmetric_part(Eigen::Map<Matrix>(g.data(), m_, m_));
    return g;
  }

  const GradientFunction& gradient_;
  Vector at_, base_, base_gradient_;
  Index m_ = 0;
  double radius_ = 0, curvature_ = 0;
};

}  // namespace thalweg::detail
