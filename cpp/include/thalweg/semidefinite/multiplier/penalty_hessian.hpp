// The Hessian of the penalty terms, whose entries are <D'F_i D, S o D'F_j D> / p. A term u v' + v
// u' of S makes a Schur matrix, so S is written as a short sum of such terms.
#pragma once

#include "thalweg/semidefinite/form/schur.hpp"
#include "thalweg/semidefinite/multiplier/penalized_block.hpp"

namespace thalweg::detail {

/// It may be some per cent off, which the conjugate gradients that it preconditions make good.
class PenaltyHessian {
 public:
  PenaltyHessian(const ConicForm& form, Schur& schur)
      : schur_(schur), storage_(2, form.largest_order()) {}

  void add(std::size_t b, const PenalizedBlock& block, const PenaltySpectrum& at, const Matrix& S,
           double p, Square M) {
    switch (block.penalty()) {
      case MatrixPenalty::modified_barrier:
        return add_product(b, at.U, at.U, 1 / p, M);
      case MatrixPenalty::reciprocal:
        return add_product(b, at.Z, at.U, 2 / p, M);
      case MatrixPenalty::quadratic_log:
        return add_crosses(b, at.D, S, p, M);
      default:
        return add_quadrature(b, at, p, M);
    }
  }

 private:
  void add_product(std::size_t b, const Matrix& Z, const Matrix& Y, double factor, Square M) {
    const Index k = Z.rows();
    const Square left = storage_.at(0, padded(k)), right = storage_.at(1, padded(k));
    left.clear();
    right.clear();
    left.corner(k) = Z;
    right.corner(k) = factor * Y;
    schur_.add_block(b, left, right, M);
  }

  /// Scaled to a unit diagonal, S is 1 wherever both eigenvalues are on one branch of the penalty.
  /// A few steps of Gaussian elimination match the rest roughly.
  void add_crosses(std::size_t b, const Matrix& D, const Matrix& S, double p, Square M) {
    constexpr double accuracy = 0.05;  // ours: in each entry
    constexpr Index max_terms = 16;
    constexpr double least_unit = 1e-150;  // its square does not underflow
    const Vector unit = S.diagonal().cwiseSqrt().cwiseMax(least_unit);
    const Matrix W = recompose(D, unit), scaled = S.cwiseQuotient(unit * unit.transpose());
    add_product(b, W, W, 1 / p, M);
    Matrix rest = scaled.array() - 1;
    for (Index terms = 0; terms < max_terms; ++terms) {
      if (!(rest.array().abs() > accuracy * scaled.array()).any()) return;
      Index i = 0, j = 0;
      rest.cwiseAbs().maxCoeff(&i, &j);
      const Vector u = rest.col(j), v = rest.col(i) / rest(i, j);
      gemm(Op::plain, Op::transposed, -1, u, v, 1, rest);
      gemm(Op::plain, Op::transposed, -1, v, u, 1, rest);
      add_product(b, recompose(D, unit.cwiseProduct(u)), recompose(D, unit.cwiseProduct(v)), 2 / p,
                  M);
    }
  }

  /// The exponential's S is the integral of exp(s a + (1 - s) b) from 0 to 1. The trapezoidal rule
  /// in log(1 / s - 1), with a step of 2, is within 7% of it however far apart a and b are.
  void add_quadrature(std::size_t b, const PenaltySpectrum& at, double p, Square M) {
    constexpr double most_spread = 1e15;  // ours: it bounds the number of nodes
    // A node stands for its mirror image too, and the last one for all later nodes.
    constexpr double node_weight = 4, last_weight = 4.7;
    const double spread = std::min(at.t.maxCoeff() - at.t.minCoeff(), most_spread);
    const auto power = [&](double s) {
      return recompose(at.D, at.t.unaryExpr([s](double t) { return std::exp(s * t); }));
    };
    for (int node = 1;; node += 2) {
      const double s = 1 / (1 + std::exp(node));
      const bool last = s * spread < 0.5;
      add_product(b, power(s), power(1 - s), (last ? last_weight : node_weight) * s * (1 - s) / p,
                  M);
      if (last) return;
    }
  }

  Schur& schur_;
  Squares storage_;
};

}  // namespace thalweg::detail
