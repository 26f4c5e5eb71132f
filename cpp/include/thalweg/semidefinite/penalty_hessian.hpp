// The Hessian of the penalty terms, whose entries are <D'F_i D, S o D'F_j D> / p.
#pragma once

#include "thalweg/semidefinite/penalized_block.hpp"
#include "thalweg/semidefinite/schur.hpp"

namespace thalweg::detail {

/// It may be some per cent off, which the conjugate gradients that it preconditions make good.
class PenaltyHessian {
 public:
  PenaltyHessian(const Form& form, Schur& schur)
      : schur_(schur), terms_(split_terms(form)), storage_(2, form.largest_order()) {}

  void add(std::size_t b, const PenalizedBlock& block, const Spectrum& at, const Matrix& S,
           double p, Square M) {
    switch (block.penalty()) {
      case MatrixPenalty::modified_barrier:
        return add_product(b, at.U, at.U, 1 / p, M);
      case MatrixPenalty::reciprocal:
        return add_product(b, at.Z, at.U, 2 / p, M);
      case MatrixPenalty::quadratic_log:
        return add_low_rank(b, at.D, S, p, M);
      default:
        return add_gram(terms_[b], block.block(), at, S / p, M);
    }
  }

 private:
  void add_product(std::size_t b, const Matrix& Z, const Matrix& Y, double factor, Square M) {
    const Index k = Z.rows();
    const Square left = storage_.at(0, padded(k)), right = storage_.at(1, padded(k));
    left.clear(), right.clear();
    left.corner(k) = Z;
    right.corner(k) = factor * Y;
    schur_.add_block(b, left, right, M);
  }

  /// Each term w u u' of S makes one Schur matrix, and a few terms match every entry to 5%.
  void add_low_rank(std::size_t b, const Matrix& D, const Matrix& S, double p, Square M) {
    const Vector unit = S.diagonal().cwiseSqrt().cwiseMax(1e-150);
    const Matrix scaled = S.cwiseQuotient(unit * unit.transpose());
    Matrix Q = scaled, rest = scaled;
    Vector w;
    if (!syevd(Q, w)) return;
    for (Index low = 0, high = w.size() - 1;
         low <= high && (rest.array().abs() > 0.05 * scaled.array()).any();) {
      const Index r = w[high] >= -w[low] ? high-- : low++;
      gemm(Op::plain, Op::transposed, -w[r], Q.col(r), Q.col(r), 1, rest);
      const Matrix W = recompose(D, unit.cwiseProduct(Q.col(r)));
      add_product(b, W, W, w[r] / p, M);
    }
  }

  /// The exponential's S has no low rank. Its Hessian is T T', where row i of T holds the entries
  /// of D'F_i D times the root of S, but for pairs of eigenvalues that are both negligible.
  static void add_gram(const Terms& terms, const Block& block, const Spectrum& at, const Matrix& S,
                       Square M) {
    const Index n = terms.size(), k = at.t.size();
    if (n == 0) return;
    const Index width = std::max<Index>(1, (1 << 19) / (n * k));
    const Matrix Dt = at.D.transpose();
    Matrix H = Matrix::Zero(n, n);
    for (Index first = (at.t.array() < at.t[k - 1] - 40).count(); first < k; first += width) {
      const Index count = std::min(width, k - first), height = first + count;
      Matrix weights = (2 * S.block(0, first, height, count)).cwiseSqrt();
      for (Index j = 0; j < count; ++j) {
        weights(first + j, j) *= std::sqrt(0.5);
        weights.col(j).tail(count - j - 1).setZero();
      }
      Matrix T(weights.size(), n);
      for (Index i = 0; i < n; ++i) {
        Eigen::Map<Matrix> E(&T(0, i), height, count);
        transform_term(terms, i, block, Dt, first, E);
        E.array() *= weights.array();
      }
      gemm(Op::transposed, Op::plain, 1, T, T, 1, H);
    }
    for (Index j = 0; j < n; ++j) {
      for (Index i = j; i < n; ++i) M(terms.variable[i], terms.variable[j]) += H(i, j);
    }
  }

  /// E = the top rows of D'F D, in the columns from `first` on, for the coefficient F of a term.
  static void transform_term(const Terms& terms, Index term, const Block& block, const Matrix& Dt,
                             Index first, MatrixRef E) {
    const int begin = terms.start[term], end = terms.start[term + 1];
    const Index most = std::min<Index>(block.order, 2 * Index{end - begin});
    Matrix left(E.rows(), most), right = Matrix::Zero(E.cols(), most);
    std::vector<Index> position(block.order, -1);
    Index used = 0;
    const auto add = [&](int i, int j, double value) {
      if (position[i] < 0) left.col(position[i] = used++) = Dt.col(i).head(E.rows());
      axpy(E.cols(), value, &Dt(first, j), &right(0, position[i]));
    };
    for (int p = begin; p < end; ++p) {
      const auto [i, j] = block.places[terms.slot[p]];
      add(i, j, terms.value[p]);
      if (i != j) add(j, i, terms.value[p]);
    }
    gemm(Op::plain, Op::transposed, 1, left.leftCols(used), right.leftCols(used), 0, E);
  }

  Schur& schur_;
  std::vector<Terms> terms_;
  Squares storage_;
};

}  // namespace thalweg::detail
