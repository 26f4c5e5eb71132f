// One block's term in an augmented Lagrangian. With G the negated slack, each method penalizes
// T = diag(b) + V'GV / p, and they differ in how the multiplier U is held:
//   penalty-barrier         p tr phi(T)             U = V V', and b = 0;
//   exponential-multiplier  p tr exp(T)             U = V exp(b) V', with V orthonormal;
//   the reciprocal barrier  p <U, V phi(T) V'>      U is kept apart, V is orthonormal, and b = 0.
#pragma once

#include "thalweg/semidefinite/face.hpp"
#include "thalweg/semidefinite/penalties.hpp"

namespace thalweg::detail {

inline Matrix product(const ConstMatrixRef& A, const ConstMatrixRef& B, Op op_a = Op::plain,
                      Op op_b = Op::plain) {
  Matrix C(op_a == Op::plain ? A.rows() : A.cols(), op_b == Op::plain ? B.cols() : B.rows());
  gemm(op_a, op_b, 1, A, B, 0, C);
  return C;
}

/// V'AV.
inline Matrix congruence(const Matrix& V, const Matrix& A) {
  return product(V, product(A, V), Op::transposed);
}

/// D diag(w) D'.
inline Matrix recompose(const Matrix& D, const Vector& w) {
  Matrix A = product(D * w.asDiagonal(), D, Op::plain, Op::transposed);
  mirror_lower(A);
  return A;
}

/// A block at one point: T = Q diag(t) Q', D = V Q, and the multiplier that an update would give.
struct Spectrum {
  Vector t;
  Matrix D, U;
  Matrix Z;  ///< of the reciprocal barrier: V inverse(I - T) V'
  double value = 0, magnitude = 0;
};

class PenalizedBlock {
 public:
  PenalizedBlock(Block block, MatrixPenalty penalty, bool logarithmic, Matrix U)
      : block_(std::move(block)),
        penalty_(penalty),
        phi_(penalty_function(penalty)),
        logarithmic_(logarithmic) {
    const Index rank = block_.order - block_.null_space.cols();
    confine(U, block_.null_space, -1);  // puts the null space first
    Vector u;
    syevd(U, u);
    V_ = U.rightCols(rank);
    u = u.tail(rank).cwiseMax(std::numeric_limits<double>::min()).eval();
    b_.setZero(rank);
    if (logarithmic) {
      b_ = u.array().log();
    } else if (reciprocal()) {
      U_ = recompose(V_, u);
    } else {
      V_ *= u.cwiseSqrt().asDiagonal();
    }
  }

  [[nodiscard]] const Block& block() const { return block_; }
  [[nodiscard]] MatrixPenalty penalty() const { return penalty_; }
  [[nodiscard]] bool reciprocal() const { return penalty_ == MatrixPenalty::reciprocal; }

  /// The largest eigenvalue of V'GV.
  [[nodiscard]] double pressure(const Vector& slack) const {
    Matrix A = congruence(V_, block_.matrix(slack));
    Vector values;
    return syevd(A, values, false) ? -values[0] : infinity;
  }

  /// Points are given by their change from this slack, so that its rounding is the same for all.
  void anchor(const Vector& slack) { anchor_ = congruence(V_, block_.matrix(slack)); }

  /// Returns false outside the penalty's domain.
  bool evaluate(const Vector& change, double p, Spectrum& at) const {
    Matrix T = (anchor_ + congruence(V_, block_.matrix(change))) / -p;
    T.diagonal() += b_;
    if (!T.allFinite() || !syevd(T, at.t) || !(at.t.maxCoeff() < phi_.limit)) return false;
    at.D = product(V_, T);
    Vector terms = at.t.unaryExpr(phi_.value);
    if (reciprocal()) {
      at.Z = recompose(at.D, (1 - at.t.array()).inverse());
      at.U = congruence(at.Z, U_);
      mirror_lower(at.U);
      terms.array() *= congruence(at.D, U_).diagonal().array();
    } else {
      at.U = recompose(at.D, at.t.unaryExpr(phi_.slope));
    }
    at.value = p * terms.sum();
    at.magnitude = p * terms.cwiseAbs().sum();
    return true;
  }

  /// The matrix S of the Hessian's formula, which is not defined for the reciprocal barrier.
  [[nodiscard]] Matrix differences(const Spectrum& at) const {
    return reciprocal() ? Matrix() : divided_differences(at.t, phi_.slope_difference);
  }

  /// The derivative of at.U along a change of the slack.
  [[nodiscard]] Matrix derivative(const Spectrum& at, const Matrix& S, const Vector& change,
                                  double p) const {
    const Matrix E = block_.matrix(change) / -p;
    if (reciprocal()) {
      const Matrix half = product(at.Z, product(E, at.U));
      return half + half.transpose();
    }
    const Matrix inner = S.cwiseProduct(congruence(at.D, E));
    Matrix out = product(product(at.D, inner), at.D, Op::plain, Op::transposed);
    mirror_lower(out);
    return out;
  }

  void update(const Spectrum& at) {
    if (logarithmic_) {  // the logarithm of U would lose the eigenvalues that underflow
      V_ = at.D, b_ = at.t;
    } else if (reciprocal()) {  // damped, as in Kočvara and Stingl, "PENNON" (2003)
      U_ = 0.7 * at.U + 0.3 * U_;
    } else {
      V_ = at.D * at.t.unaryExpr(phi_.slope).cwiseSqrt().asDiagonal();
      V_ = V_.cwiseMax(-1e20).cwiseMin(1e20);
    }
  }

 private:
  Block block_;
  MatrixPenalty penalty_;
  PenaltyFunction phi_;
  bool logarithmic_;
  Matrix V_, U_, anchor_;
  Vector b_;
};

}  // namespace thalweg::detail
