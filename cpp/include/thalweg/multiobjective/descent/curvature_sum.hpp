// The weighted sum of the objectives' matrices, factored over the free variables.
#pragma once

#include <vector>

#include "thalweg/linalg/kernels/kernels.hpp"
#include "thalweg/multiobjective/descent/curvatures.hpp"

namespace thalweg::detail {

/// It is held whole or, while that is much smaller, as delta I + U diag(signed weights) U'.
class CurvatureSum {
 public:
  /// Must be called whenever the matrices have changed.
  void invalidate() { support_.clear(); }

  void assemble(const Curvatures& B, const Vector& weights) {
    constexpr Index least_saving = 3;  // ours: the order over the columns, for the low-rank form
    n_ = B.order();
    scratch_.clear();
    for (Index j = 0; j < weights.size(); ++j) {
      if (weights[j] > 0) scratch_.push_back(j);
    }
    const bool same = scratch_ == support_;
    support_.swap(scratch_);
    const auto columns = static_cast<Index>(2 * B.updates().size() * support_.size());
    low_rank_ = B.dense().empty() && least_saving * columns < n_;
    delta_ = dot(weights, B.delta());
    if (!low_rank_) return assemble_whole(B, weights);
    U_.resize(n_, columns);
    signs_.resize(columns);
    has_basis_ = has_basis_ && same;
    Index c = 0;
    for (const Curvatures::Update& update : B.updates()) {
      for (const Index j : support_) {
        if (!same) {
          U_.col(c) = update.P.col(j);
          U_.col(c + 1) = update.Q.col(j);
        }
        signs_[c] = weights[j];
        signs_[c + 1] = -weights[j];
        c += 2;
      }
    }
  }

  /// out = B v, over all variables.
  void multiply(const Vector& v, Vector& out) const {
    out.resize(n_);
    if (!low_rank_) return symmetric_product(n_, whole_.data(), v.data(), out.data());
    out = delta_ * v;
    for (Index c = 0; c < U_.cols(); ++c)
      axpy(n_, signs_[c] * dot(n_, &U_(0, c), v.data()), &U_(0, c), out.data());
  }

  /// Factors the rows and columns listed, with a shift if rounding has made them indefinite.
  bool factor(const std::vector<Index>& free) {
    constexpr double first_shift = 1e-15, growth = 100;  // ours: relative to the largest entry
    has_basis_ = has_basis_ && low_rank_ && free == free_;
    free_ = free;
    if (low_rank_ && !has_basis_) find_basis();
    for (double shift = 0; shift < 1; shift = std::max(growth * shift, first_shift)) {
      if (low_rank_) {
        fill_core();
      } else {
        fill_face();
      }
      if (shift > 0) L_.diagonal().array() += shift * checked_max_abs(L_.size(), L_.data());
      if (potrf(L_)) return true;
    }
    return false;
  }

  [[nodiscard]] Index whitened_size() const { return face() + (low_rank_ ? rank_ : 0); }

  /// A vector whose squared norm is v' inverse(B) v, over the free entries of v.
  void whiten(const double* v, double* out) const {
    const Index k = face();
    for (Index i = 0; i < k; ++i) out[i] = v[free_[i]];
    if (!low_rank_) return forward_substitute(L_, out);
    std::fill_n(out + k, rank_, 0.0);
    remove_basis(out, out + k);
    forward_substitute(L_, out + k);
    const double factor = 1 / std::sqrt(delta_);
    for (Index i = 0; i < k; ++i) out[i] *= factor;
  }

  /// Sets the free entries of d to those of -inverse(B) g.
  void newton_step(const Vector& g, Vector& d) {
    const Index k = face();
    work_.resize(2 * n_);
    double* w = work_.data();
    whiten(g.data(), w);
    back_substitute(L_, low_rank_ ? w + k : w);
    if (low_rank_) {
      work_.head(k) /= std::sqrt(delta_);
      for (Index r = 0; r < rank_; ++r) axpy(k, w[k + r], &basis_(0, r), w);
    }
    for (Index i = 0; i < k; ++i) d[free_[i]] = -w[i];
  }

 private:
  [[nodiscard]] Index face() const { return static_cast<Index>(free_.size()); }

  void assemble_whole(const Curvatures& B, const Vector& weights) {
    whole_.setZero(n_, n_);
    if (!B.dense().empty()) {
      for (const Index j : support_) axpy(n_ * n_, weights[j], B.dense()[j].data(), whole_.data());
      return;
    }
    whole_.diagonal().setConstant(delta_);
    constexpr Index batch = 256, panel = 64;
    Matrix left(n_, batch), right(n_, batch);
    Index c = 0;
    const auto flush = [&] {
      for (Index top = 0; top < n_ && c > 0; top += panel) {
        const Index width = std::min(panel, n_ - top);
        gemm(Op::plain, Op::transposed, 1, left.block(top, 0, n_ - top, c),
             right.block(top, 0, width, c), 1, whole_.block(top, top, n_ - top, width));
      }
      c = 0;
    };
    for (const Curvatures::Update& update : B.updates()) {
      for (const Index j : support_) {
        left.col(c) = update.P.col(j);
        right.col(c) = weights[j] * left.col(c);
        left.col(c + 1) = update.Q.col(j);
        right.col(c + 1) = -weights[j] * left.col(c + 1);
        c += 2;
        if (c == batch) flush();
      }
    }
    flush();
  }

  void fill_face() {
    const Index k = face();
    L_.setZero(k, k);
    for (Index j = 0; j < k; ++j) {
      for (Index i = j; i < k; ++i) L_(i, j) = whole_(free_[i], free_[j]);
    }
  }

  /// Takes from v its part along the basis, and adds that part's coordinates to `along`.
  void remove_basis(double* v, double* along) const {
    for (Index r = 0; r < rank_; ++r) {
      const double part = dot(face(), &basis_(0, r), v);
      axpy(face(), -part, &basis_(0, r), v);
      along[r] += part;
    }
  }

  /// The free rows of U = basis R, by Gram and Schmidt's process, done twice.
  void find_basis() {
    constexpr double dependent = 1e-28;  // ours: the share of a squared norm that rounding leaves
    const Index k = face(), columns = U_.cols();
    basis_.resize(k, columns);
    R_.setZero(columns, columns);
    rank_ = 0;
    for (Index c = 0; c < columns && k > 0; ++c) {
      double* v = &basis_(0, rank_);
      for (Index i = 0; i < k; ++i) v[i] = U_(free_[i], c);
      const double before = dot(k, v, v);
      remove_basis(v, &R_(0, c));
      if (dot(k, v, v) <= dependent * before) continue;
      remove_basis(v, &R_(0, c));
      const double length = std::sqrt(dot(k, v, v));
      if (length * length <= dependent * before) continue;
      R_(rank_, c) = length;
      basis_.col(rank_) /= length;
      ++rank_;
    }
    has_basis_ = true;
  }

  void fill_core() {
    L_.setZero(rank_, rank_);
    L_.diagonal().setConstant(delta_);
    for (Index c = 0; c < R_.cols(); ++c) {
      for (Index j = 0; j < rank_ && j <= c; ++j)
        axpy(rank_ - j, signs_[c] * R_(j, c), &R_(j, c), &L_(j, j));
    }
  }

  Index n_ = 0, rank_ = 0;
  bool low_rank_ = false, has_basis_ = false;
  double delta_ = 0;
  std::vector<Index> support_, scratch_, free_;
  Matrix whole_, U_, basis_, R_, L_;
  Vector signs_, work_;
};

}  // namespace thalweg::detail
