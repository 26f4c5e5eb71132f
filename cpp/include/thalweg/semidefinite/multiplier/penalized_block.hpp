// One block's term in an augmented Lagrangian. With G the negated slack, each method penalizes
// T = diag(b) + V'GV / p, and they differ in how the multiplier U is held:
//   penalty-barrier         p tr phi(T)             U = V V', and b = 0;
//   exponential-multiplier  p tr exp(T)             U = V exp(b) V', with V orthonormal;
//   the reciprocal barrier  p <U, V phi(T) V'>      U is kept apart, V is orthonormal, and b = 0.
#pragma once

#include "thalweg/linalg/dense/spectral.hpp"
#include "thalweg/semidefinite/multiplier/penalties.hpp"
#include "thalweg/semidefinite/presolve/face.hpp"

namespace thalweg::detail {

inline Matrix product(const ConstMatrixRef& A, const ConstMatrixRef& B) {
  return multiplied(Op::plain, Op::plain, A, B);
}

/// V'AV.
inline Matrix congruence(const Matrix& V, const Matrix& A) {
  return multiplied(Op::transposed, Op::plain, V, product(A, V));
}

/// D diag(w) D'. Negligible terms are left out, for their products would be slow subnormals.
inline Matrix recompose(const Matrix& D, const Vector& w) {
  constexpr double negligible_share = 1e-60;  // ours
  const double negligible = negligible_share * max_abs(w);
  Matrix kept(D.rows(), D.cols()), weighted(D.rows(), D.cols());
  Index count = 0;
  for (Index j = 0; j < w.size(); ++j) {
    if (std::abs(w[j]) < negligible) continue;
    kept.col(count) = D.col(j);
    weighted.col(count++) = w[j] * D.col(j);
  }
  Matrix A = multiplied(Op::plain, Op::transposed, weighted.leftCols(count), kept.leftCols(count));
  mirror_lower(A);
  return A;
}

/// A block at one point, with the multiplier U that an update would give.
struct PenaltySpectrum {
  Matrix scaled_slack;  ///< V'XV, for the slack X
  Vector t;  ///< T = Q diag(t) Q' and D = V Q; but a barrier needs no eigenvalues, and has
  Matrix D;  ///< D D' = Z = V inverse(I - T) V'
  Matrix Z, U;
  double value = 0;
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

  /// The largest eigenvalue of V'GV.
  [[nodiscard]] double scaled_violation(const Vector& slack) const {
    Matrix A = scale_slack(slack);
    Vector values;
    return syevd(A, values, false) ? -values[0] : infinity;
  }

  [[nodiscard]] Matrix scale_slack(const Vector& slack) const {
    return congruence(V_, block_.matrix(slack));
  }

  /// Completes a PenaltySpectrum that has `scaled_slack`. Returns false outside the penalty's
  /// domain.
  bool evaluate(double p, PenaltySpectrum& at) const {
    Matrix T = at.scaled_slack / -p;
    T.diagonal() += b_;
    if (!T.allFinite()) return false;
    if (barrier()) return evaluate_barrier(T, p, at);
    if (!syevd(T, at.t) || !(at.t.maxCoeff() < phi_.limit)) return false;
    at.D = product(V_, T);
    at.U = recompose(at.D, at.t.unaryExpr(phi_.slope));
    at.value = p * at.t.unaryExpr(phi_.value).sum();
    return true;
  }

  /// The matrix S of the Hessian's formula, of which a barrier has no need.
  [[nodiscard]] Matrix differences(const PenaltySpectrum& at) const {
    return barrier() ? Matrix() : divided_differences(at.t, phi_.slope_difference);
  }

  /// The derivative of at.U along a change of the slack.
  [[nodiscard]] Matrix derivative(const PenaltySpectrum& at, const Matrix& S, const Vector& change,
                                  double p) const {
    const Matrix E = block_.matrix(change) / -p;
    if (barrier()) {
      const Matrix half = product(at.Z, product(E, at.U));
      return (reciprocal() ? 1 : 0.5) * (half + half.transpose());
    }
    const Matrix inner = S.cwiseProduct(congruence(at.D, E));
    Matrix out = multiplied(Op::plain, Op::transposed, product(at.D, inner), at.D);
    mirror_lower(out);
    return out;
  }

  /// The text's equations (3.9b) and (4.8).
  void update(const PenaltySpectrum& at) {
    constexpr double largest_entry = 1e20;              // of V, in the text's section 5.1.1
    constexpr double new_share = 0.7, old_share = 0.3;  // ours
    if (logarithmic_) {  // the logarithm of U would lose the eigenvalues that underflow
      V_ = at.D;
      b_ = at.t;
    } else if (reciprocal()) {  // damped, as in Kočvara and Stingl, "PENNON" (2003)
      U_ = new_share * at.U + old_share * U_;
    } else {
      V_ = at.D;
      if (!barrier()) V_ *= at.t.unaryExpr(phi_.slope).cwiseSqrt().asDiagonal();
      V_ = V_.cwiseMax(-largest_entry).cwiseMin(largest_entry);
    }
  }

 private:
  [[nodiscard]] bool reciprocal() const { return penalty_ == MatrixPenalty::reciprocal; }
  [[nodiscard]] bool barrier() const { return phi_.limit == 1; }

  bool evaluate_barrier(const Matrix& T, double p, PenaltySpectrum& at) const {
    const Index rank = T.rows();
    const Squares room(1, rank);
    room[0].corner(rank) = Matrix::Identity(rank, rank) - T;
    TiledCholesky factor(rank);
    if (!factor.factor(room[0])) return false;
    Matrix rows = Matrix::Zero(padded(rank), block_.order);
    rows.topRows(rank) = V_.transpose();
    for (Index i = 0; i < block_.order; ++i) factor.forward(&rows(0, i));
    at.D = rows.topRows(rank).transpose();
    at.Z = recompose(at.D, Vector::Ones(rank));
    if (reciprocal()) {
      at.U = congruence(at.Z, U_);
      mirror_lower(at.U);
      at.value = p * (dot(U_.size(), U_.data(), at.Z.data()) - U_.trace());
    } else {
      at.U = at.Z;
      for (Index i = 0; i < rank; ++i) at.value -= p * std::log(factor.pivot(i));
    }
    return true;
  }

  Block block_;
  MatrixPenalty penalty_;
  PenaltyFunction phi_;
  bool logarithmic_;
  Matrix V_, U_;
  Vector b_;
};

}  // namespace thalweg::detail
