#pragma once

#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "thalweg/linalg/api.hpp"
#include "thalweg/linalg/dense/dense.hpp"
#include "thalweg/linalg/kernels/kernels.hpp"
#include "thalweg/linalg/kernels/small_factorizations.hpp"

namespace thalweg {

THALWEG_API Vector Ldl::solve(const Vector& b) const {
  const Index n = L.rows();
  detail::require_size("b", b.size(), n);
  if (inertia.zero > 0) throw std::invalid_argument("The matrix is singular.");
  Vector z = b(permutation);
  detail::forward_substitute(L, z.data());
  for (Index k = 0; k < n; ++k) {
    if (subdiagonal[k] == 0) {
      z[k] /= diagonal[k];
    } else {
      detail::solve_pivot_block(diagonal[k], subdiagonal[k], diagonal[k + 1], z[k], z[k + 1]);
      ++k;
    }
  }
  detail::back_substitute(L, z.data());
  Vector x(n);
  x(permutation) = z;
  return x;
}

namespace detail {

/// A pivot counts as zero if it is no larger than the rounding in the sum that formed it.
inline bool pivot_is_noise(const Ldl& factor, Index k) {
  const auto row = factor.L.row(k).head(k).transpose().array().abs();
  double terms = (row.square() * factor.diagonal.head(k).array().abs()).sum();
  for (Index j = 0; j + 1 < k; ++j)
    terms += 2 * row[j] * row[j + 1] * std::abs(factor.subdiagonal[j]);
  return std::abs(factor.diagonal[k]) <= 4 * static_cast<double>(k) * epsilon * terms;
}

}  // namespace detail

THALWEG_API Ldl ldl(Matrix A) {
  detail::require_square(A);
  const Index n = A.rows();
  std::vector<int> pivots;
  detail::sytrf(A, pivots);

  Ldl factor{std::move(A), Vector(), Vector::Zero(n), std::vector<Index>(n), {}};
  Matrix& L = factor.L;
  factor.diagonal = L.diagonal();
  std::iota(factor.permutation.begin(), factor.permutation.end(), 0);
  for (Index k = 0; k < n;) {
    const bool block = pivots[k] < 0;
    const Index last = block ? k + 1 : k, row = std::abs(pivots[k]) - 1;
    // LAPACK leaves the earlier columns unexchanged.
    if (row != last) L.row(last).head(k).swap(L.row(row).head(k));
    std::swap(factor.permutation[last], factor.permutation[row]);
    if (block) {  // the pivot rule gives it a negative determinant
      factor.subdiagonal[k] = std::exchange(L(k + 1, k), 0.0);
      ++factor.inertia.positive;
      ++factor.inertia.negative;
    } else if (detail::pivot_is_noise(factor, k)) {
      ++factor.inertia.zero;
    } else {
      ++(factor.diagonal[k] > 0 ? factor.inertia.positive : factor.inertia.negative);
    }
    k = last + 1;
  }
  L.triangularView<Eigen::StrictlyUpper>().setZero();
  L.diagonal().setOnes();
  return factor;
}

}  // namespace thalweg
