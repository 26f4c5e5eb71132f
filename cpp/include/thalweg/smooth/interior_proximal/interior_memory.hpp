// Newton's direction for a limited-memory BFGS matrix plus a diagonal, by the compact form of Byrd,
// Nocedal and Schnabel, "Representations of quasi-Newton matrices and their use in limited memory
// methods" (1994).
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "thalweg/core/objective.hpp"
#include "thalweg/linalg/dense/cholesky.hpp"
#include "thalweg/linalg/dense/limited_memory.hpp"

namespace thalweg::detail {

THALWEG_CLONES inline void multiply_entries(Index n, const double* a, const double* b,
                                            double* out) noexcept {
  THALWEG_SIMD()
  for (Index i = 0; i < n; ++i) out[i] = a[i] * b[i];
}

/// The sum of w x^2.
THALWEG_CLONES inline double weighted_square(Index n, const double* w, const double* x) noexcept {
  double sum = 0;
  THALWEG_SIMD(reduction(+ : sum))
  for (Index i = 0; i < n; ++i) sum += w[i] * x[i] * x[i];
  return sum;
}

/// The BFGS matrix starts from theta / W, where W is the distance to the bounds or else all ones,
/// whichever fits the pairs better. Poisson likelihoods want the first, least squares the second.
class InteriorMemory {
 public:
  explicit InteriorMemory(Index capacity) : capacity_(capacity) {}

  /// Returns whether there was anything to forget.
  bool clear() { return std::exchange(count_, 0) > 0; }

  void push(const Point& from, const Point& to) {
    const Index n = from.x.size();
    if (count_ == capacity_) {
      std::rotate(pairs_.begin(), pairs_.begin() + 1, pairs_.end());
      --count_;
    }
    if (count_ == static_cast<Index>(pairs_.size()))
      pairs_.push_back({workspace(n), workspace(n), {}});
    Pair& pair = pairs_[count_];
    const auto [sy, yy] = form_pair(n, from.x.data(), to.x.data(), from.g.data(), to.g.data(),
                                    nullptr, pair.s.data(), pair.y.data());
    pair.plain_fit = std::log(dot(pair.s, pair.s)) + std::log(yy);
    constexpr double least_cosine = 1e-12;  // ours: between s and y, so that B stays definite
    if (!(sy > least_cosine * std::exp(pair.plain_fit / 2))) return;
    pair.sy.assign(1, sy);
    for (Index k = count_ - 1; k >= 0; --k) pair.sy.push_back(dot(pair.s, pairs_[k].y));
    ++count_;
  }

  /// Solves (B + diag(max(g, 0) / u)) d = -g, for the distances u to the bounds.
  bool direction(const Vector& u, const Vector& g, Vector& d) {
    const Index n = u.size(), m = count_;
    choose_base(u, g);
    inverse_ = (base_.array() + g.array().max(0.0) / u.array()).inverse();
    Matrix SS = Matrix::Zero(m, m), SY = SS, YY = SS;
    Vector Sg = Vector::Zero(m), Yg = Sg;
    Vector share(block), rest(block), a(block);
    // A block of every pair stays in the cache while all its products are taken.
    for (Index first = 0; first < n; first += block) {
      const Index size = std::min(block, n - first);
      const double *inverse = &inverse_[first], *gradient = &g[first];
      multiply_entries(size, &base_[first], inverse, share.data());
      rest.head(size) = share.head(size).array() * g.segment(first, size).array().max(0.0) /
                        u.segment(first, size).array();
      for (Index i = 0; i < m; ++i) {
        multiply_entries(size, rest.data(), &pairs_[i].s[first], a.data());
        for (Index j = 0; j <= i; ++j) SS(i, j) += dot(size, a.data(), &pairs_[j].s[first]);
        multiply_entries(size, share.data(), &pairs_[i].s[first], a.data());
        for (Index j = 0; j < m; ++j) SY(j, i) -= dot(size, a.data(), &pairs_[j].y[first]);
        Sg[i] += dot(size, a.data(), gradient);
        multiply_entries(size, inverse, &pairs_[i].y[first], a.data());
        for (Index j = 0; j <= i; ++j) YY(i, j) += dot(size, a.data(), &pairs_[j].y[first]);
        Yg[i] += dot(size, a.data(), gradient);
      }
    }
    if (m > 0 && !solve_core(SS, SY, YY, Sg, Yg)) return false;
    d.resize(n);
    for (Index first = 0; first < n; first += block) {
      const Index size = std::min(block, n - first);
      a.setZero();
      for (Index i = 0; i < m; ++i) axpy(size, Sg[i], &pairs_[i].s[first], a.data());
      multiply_entries(size, &base_[first], a.data(), a.data());
      for (Index i = 0; i < m; ++i) axpy(size, Yg[i], &pairs_[i].y[first], a.data());
      d.segment(first, size) =
          -(a.head(size) + g.segment(first, size)).cwiseProduct(inverse_.segment(first, size));
    }
    return true;
  }

 private:
  static constexpr Index block = 512;

  struct Pair {
    Vector s, y;
    std::vector<double> sy;  // with its own y, then with ever older ones
    double plain_fit = 0;
  };

  /// Sets the diagonal theta / W.
  void choose_base(const Vector& u, const Vector& g) {
    const Index n = u.size();
    constexpr double floor_share = 0.01;  // ours: of the greatest distance, so that none is frozen
    const double reach = u.maxCoeff();
    Vector& W = inverse_;
    W = u.array() + floor_share * reach;
    base_ = W.cwiseInverse();
    if (count_ == 0) {
      base_ *= max_abs(W.cwiseProduct(g)) / reach;
      return;
    }
    // Ours: the choice reads all the pairs, and seldom changes, so a large problem seldom makes it.
    constexpr Index large_size = 10'000, choice_period = 8;
    const bool costly = n >= large_size && count_ >= capacity_;
    if (costly) ++uses_;
    if (!costly || uses_ % choice_period == 0) {
      double balance = 0;
      for (Index k = 0; k < count_; ++k) {
        balance += std::log(weighted_square(n, base_.data(), pairs_[k].s.data())) +
                   std::log(weighted_square(n, W.data(), pairs_[k].y.data())) - pairs_[k].plain_fit;
      }
      scaled_ = balance < 0;
    }
    if (!scaled_) {
      W.setOnes();
      base_.setOnes();
    }
    const Pair& last = pairs_[count_ - 1];
    base_ *= weighted_square(n, W.data(), last.y.data()) / last.sy[0];
  }

  /// Solves [SS SY'; SY -YY] (a, b) = (a, b) in place, once the pairs' own products are added.
  bool solve_core(Matrix& SS, Matrix& SY, Matrix& YY, Vector& a, Vector& b) const {
    for (Index i = 0; i < count_; ++i) {
      YY(i, i) += pairs_[i].sy[0];
      for (Index j = 0; j < i; ++j) SY(j, i) += pairs_[i].sy[i - j];
    }
    if (!potrf(YY)) return false;
    forward_substitute(YY, b.data());
    for (Index i = 0; i < count_; ++i) {
      forward_substitute(YY, &SY(0, i));
      for (Index j = 0; j <= i; ++j) SS(i, j) += dot(count_, &SY(0, i), &SY(0, j));
      a[i] += dot(count_, &SY(0, i), b.data());
    }
    if (!potrf(SS)) return false;
    forward_substitute(SS, a.data());
    back_substitute(SS, a.data());
    b = -b;
    for (Index i = 0; i < count_; ++i) axpy(count_, a[i], &SY(0, i), b.data());
    back_substitute(YY, b.data());
    return true;
  }

  std::vector<Pair> pairs_;
  Index capacity_, count_ = 0, uses_ = 0;
  bool scaled_ = true;
  Vector base_, inverse_;
};

}  // namespace thalweg::detail
