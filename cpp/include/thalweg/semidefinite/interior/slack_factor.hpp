// The Cholesky factor of a block's slack: dense, or sparse where that has little fill.
#pragma once

#include <Eigen/SparseCholesky>
#include <memory>

#include "thalweg/linalg/dense/tiled_cholesky.hpp"
#include "thalweg/linalg/sparse/sparse_columns.hpp"
#include "thalweg/semidefinite/presolve/face.hpp"

namespace thalweg::detail {

/// Its substitutions act on vectors in the block's own order.
class SparseSlack : Eigen::SimplicialLLT<SparseMatrix> {
 public:
  explicit SparseSlack(const Block& block)
      : buffer(panel * block.order), X_(block.order, block.order) {
    for (const auto [i, j] : block.places) {
      if (i == j) X_.startVec(j);
      X_.insertBack(i, j) = 1;
    }
    X_.finalize();
    analyzePattern(X_);
  }

  [[nodiscard]] Index fill() const { return m_matrix.nonZeros(); }

  bool factor(const double* slots) {
    std::copy_n(slots, X_.nonZeros(), X_.valuePtr());
    factorize(X_);
    if (info() != Eigen::Success || !m_matrix.coeffs().allFinite()) return false;
    plan(RowMatrix(m_matrix), false, forward);
    plan(m_matrix, true, backward);
    return true;
  }

  ColumnSteps forward, backward;
  AlignedArray buffer;

 private:
  static constexpr Index panel = 32;  // the vectors that `substitute_columns` takes at a time

  template <class Triangle>
  void plan(const Triangle& L, bool reversed, ColumnSteps& steps) const {
    const auto& original = permutationPinv().indices();
    const Index k = L.rows();
    steps.start.resize(k + 1);
    steps.target.resize(k);
    steps.scale.resize(k);
    steps.index.resize(fill() - k);
    steps.value.resize(fill() - k);
    int p = 0;
    for (Index step = 0; step < k; ++step) {
      const Index j = reversed ? k - 1 - step : step;
      steps.target[step] = original[j];
      for (typename Triangle::InnerIterator it(L, j); it; ++it) {
        if (it.index() == j) {
          steps.scale[step] = 1 / it.value();
        } else {
          steps.index[p] = original[it.index()];
          steps.value[p++] = -it.value();
        }
      }
      steps.start[step + 1] = p;
    }
  }

  SparseMatrix X_;
};

class SlackFactor {
 public:
  explicit SlackFactor(const Block& block) : block_(block) {
    // Ours, from timings. Sparsity pays from this order on, if the square has so many times the
    // entries of the slack's triangle, and of its factor.
    constexpr Index least_order = 48, slack_sparsity = 10, factor_sparsity = 5;
    const Index k = block.order;
    if (k >= least_order && !block.has_face() && block.size() * slack_sparsity < k * k) {
      sparse_ = std::make_unique<SparseSlack>(block);
      if (sparse_->fill() * factor_sparsity < k * k) return;
      sparse_.reset();
    }
    dense_ = TiledCholesky(k);
  }

  [[nodiscard]] bool sparse() const { return sparse_ != nullptr; }

  /// On a face, it factors the slack there plus a multiple of the projector on the rest.
  bool factor(const Vector& slots, Square scratch) {
    if (sparse_) return sparse_->factor(slots.data() + block_.first);
    scratch.clear();
    block_.scatter(slots, scratch);
    if (block_.has_face()) {
      auto X = scratch.corner(block_.order);
      confine(X, block_.null_space, X.diagonal().cwiseAbs().mean());
    }
    return dense_.factor(scratch);
  }

  void forward(double* v) const { sparse_ ? sparse_->forward.apply(v, v, v) : dense_.forward(v); }
  void backward(double* v) const {
    sparse_ ? sparse_->backward.apply(v, v, v) : dense_.backward(v);
  }

  /// G = G inverse(X), for a sparse factor.
  void divide(Square G) const {
    substitute_columns(sparse_->forward, sparse_->backward, G, sparse_->buffer.data());
  }

  /// The inverse on the face, and zero on the rest.
  void invert(Square Z, Square scratch) const {
    if (sparse_) {
      Z.clear();
      Z.corner(block_.order).diagonal().setOnes();
      return divide(Z);
    }
    dense_.invert(Z, scratch);
    confine(Z.corner(block_.order), block_.null_space, 0);
  }

 private:
  const Block& block_;
  TiledCholesky dense_;
  std::unique_ptr<SparseSlack> sparse_;
};

}  // namespace thalweg::detail
