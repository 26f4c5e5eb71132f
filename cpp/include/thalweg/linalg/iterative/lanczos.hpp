#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/linalg/dense/eigh.hpp"
#include "thalweg/linalg/iterative/symmetric_operator.hpp"

namespace thalweg::detail {

/// An orthonormal basis Q that grows a vector at a time, with G Q and the projection Q' G Q.
/// Growing it by residuals is Lanczos's method with full reorthogonalization.
class Subspace {
 public:
  Subspace(const SymmetricOperator& G, Index capacity)
      : G_(G), Q_(G.size(), capacity), GQ_(G.size(), capacity), T_(capacity, capacity) {}

  [[nodiscard]] bool full() const { return k_ == Q_.cols(); }
  [[nodiscard]] Index size() const { return k_; }
  [[nodiscard]] Matrix projection() const { return T_.topLeftCorner(k_, k_); }
  [[nodiscard]] Vector restrict(const Vector& v) const { return Q_.leftCols(k_).transpose() * v; }
  [[nodiscard]] Vector expand(const Vector& z) const { return Q_.leftCols(k_) * z; }
  [[nodiscard]] Vector image(const Vector& z) const { return GQ_.leftCols(k_) * z; }
  void clear() { k_ = 0; }

  /// Returns false if v adds nothing to the subspace, or its product is not finite.
  bool add(Vector v) {
    constexpr double least_new_share = 1e-10;  // ours: a smaller remainder is mostly rounding
    const double before = v.norm();
    for (int pass = 0; pass < 2; ++pass) v -= expand(restrict(v));
    const double after = v.norm();
    if (full() || !(after > least_new_share * before)) return false;
    v /= after;
    const Vector product = G_ * v;
    if (!product.allFinite()) return false;
    Q_.col(k_) = v;
    GQ_.col(k_++) = product;
    const Vector column = restrict(product);
    T_.col(k_ - 1).head(k_) = column;
    T_.row(k_ - 1).head(k_) = column.transpose();
    return true;
  }

 private:
  const SymmetricOperator& G_;
  Matrix Q_, GQ_, T_;
  Index k_ = 0;
};

struct Eigenpair {
  double value = 0;
  Vector vector;
  double spread = 0;  // the largest magnitude of an eigenvalue seen
};

/// The least eigenvalue, from products alone, to a residual of `tolerance` times the spread.
inline Eigenpair least_eigenpair(const SymmetricOperator& G, double tolerance, Index max_products) {
  constexpr Index restart = 20;  // ours: the most vectors held
  Subspace space(G, std::min(G.size(), restart));
  Eigenpair pair{0, Vector::Zero(G.size())};
  Vector residual = scattered_vector(G.size());
  for (Index k = 0; k < max_products && space.add(residual); ++k) {
    const auto [values, vectors] = eigh(space.projection());
    pair = {values[0], space.expand(vectors.col(0)), std::max(pair.spread, max_abs(values))};
    residual = space.image(vectors.col(0)) - pair.value * pair.vector;
    if (residual.norm() <= tolerance * pair.spread) break;
    if (space.full()) {
      space.clear();
      space.add(pair.vector);
    }
  }
  return pair;
}

}  // namespace thalweg::detail
