// The maximizer of q'p - p'Mp / 2, for a semidefinite M, with weights + p on the simplex.
#pragma once

#include <algorithm>
#include <vector>

#include "thalweg/linalg/dense/dense.hpp"

namespace thalweg::detail {

/// A primal active-set method. Since p sums to zero, adding rho to every entry of M changes
/// nothing, and makes it definite wherever the support's gradients are affinely independent.
class SimplexStep {
 public:
  /// `gap` is the size of q, and sets a ridge that lets M be singular.
  void solve(const Matrix& M, const Vector& q, const Vector& weights, double gap, Vector& p) {
    constexpr double rounding = 1e-12;  // ours: relative to the entries of M and of q
    const Index m = q.size();
    p.setZero(m);
    const auto ridge = [&](Index j) { return rounding * (M(j, j) + gap); };
    if (m == 2) {
      const double curvature = std::max(0.0, M(0, 0) + M(1, 1) - 2 * M(1, 0)) + ridge(0) + ridge(1);
      p[0] = std::clamp((q[0] - q[1]) / curvature, -weights[0], weights[1]);
      p[1] = -p[0];
      return;
    }
    double rho = gap;
    support_.clear();
    for (Index j = 0; j < m; ++j) {
      rho += weights[j] * M(j, j);
      if (weights[j] > 0) support_.push_back(j);
    }
    R_.resize(m, m);
    u_.resize(m);
    v_.resize(m);
    slopes_ = q;
    Index factored = 0, entered = -1;
    const Index most_passes = 10 * m + 20;  // ours: against cycling
    for (Index pass = 0; pass < most_passes; ++pass) {
      for (; factored < size(); ++factored) extend(M, factored, rho, ridge(support_[factored]));
      find_step();
      double step = 1;
      Index blocking = -1;
      for (Index k = 0; k < size(); ++k) {
        const double weight = std::max(0.0, weights[support_[k]] + p[support_[k]]);
        if (weight + step * u_[k] < 0) {
          step = -weight / u_[k];
          blocking = k;
        }
      }
      for (Index k = 0; k < size(); ++k) {
        const Index j = support_[k];
        p[j] += step * u_[k];
        axpy(m, -step * u_[k], &M(0, j), slopes_.data());
        slopes_[j] -= step * u_[k] * ridge(j);
      }
      if (blocking >= 0) {
        const Index j = support_[blocking];
        p[j] = -weights[j];
        if (j == entered && step == 0) return;  // its gain was rounding
        support_.erase(support_.begin() + blocking);
        factored = blocking;
        continue;
      }
      double level = 0;
      for (const Index j : support_) level += (weights[j] + p[j]) * slopes_[j];
      u_ = slopes_;
      for (const Index j : support_) u_[j] = -infinity;
      const double steepest = u_.maxCoeff(&entered);
      if (!(steepest > level + rounding * gap)) return;
      support_.push_back(entered);
    }
  }

 private:
  [[nodiscard]] Index size() const { return static_cast<Index>(support_.size()); }

  /// Adds column k to the upper triangular factor R.
  void extend(const Matrix& M, Index k, double rho, double ridge) {
    constexpr double least_pivot = 1e-15;  // ours: the rounding of the entries, relative to rho
    double* column = &R_(0, k);
    const Index j = support_[k];
    for (Index i = 0; i < k; ++i) column[i] = M(support_[i], j) + rho;
    forward(k, column);
    const double pivot = M(j, j) + rho + ridge - dot(k, column, column);
    column[k] = std::sqrt(std::max({pivot, ridge, least_pivot * rho}));
  }

  void forward(Index k, double* x) const {
    for (Index i = 0; i < k; ++i) x[i] = (x[i] - dot(i, &R_(0, i), x)) / R_(i, i);
  }

  /// Sets u to the step, within the support, to the maximum there.
  void find_step() {
    const Index k = size();
    for (Index i = 0; i < k; ++i) u_[i] = slopes_[support_[i]] - slopes_[support_[0]];
    v_.head(k).setOnes();
    forward(k, u_.data());
    forward(k, v_.data());
    axpy(k, -dot(k, u_.data(), v_.data()) / dot(k, v_.data(), v_.data()), v_.data(), u_.data());
    for (Index i = k - 1; i >= 0; --i) {
      u_[i] /= R_(i, i);
      axpy(i, -u_[i], &R_(0, i), u_.data());
    }
  }

  std::vector<Index> support_;
  Matrix R_;
  Vector slopes_, u_, v_;
};

}  // namespace thalweg::detail
