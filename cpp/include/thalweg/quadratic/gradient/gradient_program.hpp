#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>

#include "thalweg/core/termination/ending.hpp"
#include "thalweg/quadratic/polytope/polytope.hpp"
#include "thalweg/quadratic/problem.hpp"

namespace thalweg::detail {

/// A quadratic without rows, as the methods see it: to be minimized, with its products checked and
/// counted, and with sizes that stand for its variables' units.
class GradientProgram {
 public:
  /// `user` must outlive this object.
  explicit GradientProgram(const QuadraticProgram& user) : user_(user), q_(sense() * user.q) {
    const Index n = q_.size();
    const SymmetricOperator& P = user.P;
    if (P.size() == 0) {
      own_ = SparseMatrix(n, n);
    } else if (P.dense() == nullptr && P.sparse() == nullptr) {
      own_ = {n, [this](const Vector& v, Vector& out) { multiply(v, out); }};
    } else if (user.maximize) {
      own_ = P.dense() != nullptr ? SymmetricOperator(Matrix(-*P.dense()))
                                  : SparseMatrix(-*P.sparse());
    }
    const Bounds& box = user.bounds;
    if ((box.lower.array().isFinite() && box.lower.array() <= -no_limit).any() ||
        (box.upper.array().isFinite() && box.upper.array() >= no_limit).any()) {
      opened_ = box;
      open_far_limits(opened_.lower, opened_.upper);
    }
  }

  [[nodiscard]] const SymmetricOperator& P() const { return own_.size() > 0 ? own_ : user_.P; }
  [[nodiscard]] const Vector& q() const { return q_; }
  [[nodiscard]] const Bounds& bounds() const { return opened_.empty() ? user_.bounds : opened_; }
  [[nodiscard]] std::optional<double> radius() const { return user_.radius; }

  /// P's diagonal where that is positive, and elsewhere, or if it is unknown, P's size.
  [[nodiscard]] const Vector& curvatures() const { return curvatures_; }

  /// Near P's largest eigenvalue, in magnitude.
  [[nodiscard]] double size() const { return size_; }

 protected:
  [[nodiscard]] double sense() const { return user_.maximize ? -1 : 1; }
  [[nodiscard]] Index products() const { return products_; }

  /// The user's objective.
  [[nodiscard]] double value(const Vector& point, const Vector& gradient) const {
    return 0.5 * sense() * point.dot(gradient + q_) + user_.offset;
  }

  static void require_finite_product(const Vector& product) {
    if (!product.allFinite()) throw Ending{Status::not_finite, "A product with P is not finite"};
  }

  /// Sets `curvatures` and `size`. It takes products, so it may end the solve.
  void measure_curvatures() {
    curvatures_ = P().diagonal();
    const Vector probe = scattered_vector(q_.size()), image = P() * probe;
    require_finite_product(image);
    size_ = std::max(image.stableNorm() / probe.norm(), max_abs(curvatures_));
    if (curvatures_.size() == 0) {
      require_symmetric_products(probe, image);
      curvatures_.setZero(q_.size());
    }
    curvatures_ = (curvatures_.array() > 0).select(curvatures_, size_ > 0 ? size_ : 1);
  }

 private:
  void multiply(const Vector& v, Vector& out) {
    ++products_;
    user_.P.apply(v, out);
    require_size("The product with P", out.size(), v.size());
    require_finite_product(out);
    if (user_.maximize) out = -out;
  }

  void require_symmetric_products(const Vector& u, const Vector& Pu) const {
    constexpr double most_skew = 1e-5;  // ours: above the rounding of single precision
    const Vector v = scattered_vector(u.size(), 1), Pv = P() * v;
    const double skew = std::abs(v.dot(Pu) - u.dot(Pv));
    if (!(skew > most_skew * (Pu.norm() + Pv.norm()))) return;
    throw std::invalid_argument(
        "P is an operator with u'Pv unequal to v'Pu, but it must be symmetric.");
  }

  const QuadraticProgram& user_;
  Vector q_;
  SymmetricOperator own_;  // P as minimized, where that is not the user's
  Bounds opened_;          // likewise, the bounds
  Vector curvatures_;
  double size_ = 0;
  Index products_ = 0;
};

}  // namespace thalweg::detail
