#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "thalweg/linalg/kernels/loops.hpp"

namespace thalweg::detail {

struct PairProducts {
  double sy = 0, yy = 0;
};

/// s = x1 - x0 and y = g1 - g0, with their products. If a mask is given, both are multiplied by it.
THALWEG_CLONES inline PairProducts form_pair(Index n, const double* x0, const double* x1,
                                             const double* g0, const double* g1,
                                             const unsigned char* mask, double* s,
                                             double* y) noexcept {
  double sy = 0, yy = 0;
  if (mask == nullptr) {
    THALWEG_SIMD(reduction(+ : sy, yy))
    for (Index i = 0; i < n; ++i) {
      const double si = x1[i] - x0[i], yi = g1[i] - g0[i];
      s[i] = si;
      y[i] = yi;
      sy += si * yi;
      yy += yi * yi;
    }
  } else {
    THALWEG_SIMD(reduction(+ : sy, yy))
    for (Index i = 0; i < n; ++i) {
      const auto keep = static_cast<double>(mask[i]);
      const double si = keep * (x1[i] - x0[i]), yi = keep * (g1[i] - g0[i]);
      s[i] = si;
      y[i] = yi;
      sy += si * yi;
      yy += yi * yi;
    }
  }
  return {sy, yy};
}

/// The inverse BFGS matrix of the last few steps, applied by the two-loop recursion of Nocedal,
/// "Updating quasi-Newton matrices with limited storage" (1980).
class LimitedMemory {
 public:
  struct Pair {
    Vector s, y;
    double sy = 0, yy = 0;
    double alpha = 0;  // scratch for the recursion
  };

  explicit LimitedMemory(Index capacity) : capacity_(capacity) {
    pairs_.reserve(std::min<Index>(capacity, 64));
  }

  [[nodiscard]] bool empty() const { return count_ == 0; }
  void clear() { count_ = 0; }

  /// The multiple of the identity that the recursion starts from.
  [[nodiscard]] double scale() const { return pairs_[count_ - 1].sy / pairs_[count_ - 1].yy; }

  /// Takes in the step from (x0, g0) to (x1, g1), unless its curvature is not positive.
  void push(const Vector& x0, const Vector& x1, const Vector& g0, const Vector& g1,
            const unsigned char* mask = nullptr) {
    const Index n = x0.size();
    if (count_ == capacity_) drop(0);
    if (count_ == static_cast<Index>(pairs_.size())) pairs_.push_back({workspace(n), workspace(n)});
    Pair& pair = pairs_[count_];
    const auto [sy, yy] = form_pair(n, x0.data(), x1.data(), g0.data(), g1.data(), mask,
                                    pair.s.data(), pair.y.data());
    pair.sy = sy;
    pair.yy = yy;
    if (sy > 0 && yy > 0 && yy < infinity) ++count_;
  }

  /// Takes some variables out of every pair, so that H acts on the remaining ones alone.
  void remove_variables(const std::vector<Index>& variables) {
    constexpr double cancelled = 1e-3;  // ours: a product that shrinks so far has lost digits
    for (Index k = count_ - 1; k >= 0; --k) {
      Pair& pair = pairs_[k];
      const double sy = pair.sy, yy = pair.yy;
      for (const Index i : variables) {
        pair.sy -= pair.s[i] * pair.y[i];
        pair.yy -= pair.y[i] * pair.y[i];
        pair.s[i] = pair.y[i] = 0;
      }
      if (pair.sy < cancelled * sy || pair.yy < cancelled * yy) {
        pair.sy = dot(pair.s, pair.y);
        pair.yy = dot(pair.y, pair.y);
      }
      if (!(pair.sy > 0 && pair.yy > 0)) drop(k);
    }
  }

  /// q = H q, returning g'q. Each pass also forms the next pass's product, so the pairs are read
  /// only twice. There must be at least one pair.
  double apply(Vector& q, const Vector& g) {
    const Index n = q.size();
    double product = dot(pairs_[count_ - 1].s, q);
    for (Index k = count_ - 1; k >= 0; --k) {
      Pair& pair = pairs_[k];
      pair.alpha = product / pair.sy;
      const Vector& next = k > 0 ? pairs_[k - 1].s : pair.y;
      product = axpy_dot(n, k > 0 ? 1 : scale(), -pair.alpha, pair.y.data(), q.data(), next.data());
    }
    for (Index k = 0; k < count_; ++k) {
      const Pair& pair = pairs_[k];
      const Vector& next = k + 1 < count_ ? pairs_[k + 1].y : g;
      product =
          axpy_dot(n, 1, pair.alpha - product / pair.sy, pair.s.data(), q.data(), next.data());
    }
    return product;
  }

  /// Moves the pairs out, oldest first.
  void release(std::vector<Vector>& s, std::vector<Vector>& y) {
    s.resize(count_);
    y.resize(count_);
    for (Index k = 0; k < count_; ++k) {
      s[k] = std::move(pairs_[k].s);
      y[k] = std::move(pairs_[k].y);
    }
    pairs_.clear();
    count_ = 0;
  }

 private:
  /// The pair's storage goes to the back, for reuse.
  void drop(Index k) {
    std::rotate(pairs_.begin() + k, pairs_.begin() + k + 1, pairs_.begin() + count_);
    --count_;
  }

  std::vector<Pair> pairs_;
  Index capacity_;
  Index count_ = 0;
};

}  // namespace thalweg::detail
