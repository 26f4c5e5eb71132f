// Cholesky's factorization, and two ways to obtain one from a matrix that is not definite.
// All read the lower triangle.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "thalweg/linalg/api.hpp"
#include "thalweg/linalg/dense/dense.hpp"
#include "thalweg/linalg/kernels/kernels.hpp"

namespace thalweg {

THALWEG_API Vector Cholesky::solve(Vector b) const {
  detail::require_size("b", b.size(), L.rows());
  detail::forward_substitute(L, b.data());
  detail::back_substitute(L, b.data());
  return b;
}

THALWEG_API std::optional<Cholesky> cholesky(const Matrix& A, double shift) {
  detail::require_square(A);
  Matrix L = A.triangularView<Eigen::Lower>();
  L.diagonal().array() += shift;
  if (!detail::potrf(L)) return std::nullopt;
  return Cholesky{std::move(L), Vector::Constant(A.rows(), shift)};
}

namespace detail {

inline double largest_in_lower(const Matrix& A) {
  double largest = 0;
  for (Index j = 0; j < A.cols(); ++j) {
    const double size = checked_max_abs(A.rows() - j, A.col(j).data() + j);
    if (std::isnan(size)) throw std::invalid_argument("The matrix has a non-finite entry.");
    largest = std::max(largest, size);
  }
  return largest;
}

}  // namespace detail

THALWEG_API Cholesky shifted_cholesky(const Matrix& A, double first_shift) {
  // Ours: the first shift, beside the largest entry, and its growth after each failure.
  constexpr double first_share = 1e-3, growth = 4;
  if (auto factor = cholesky(A)) return std::move(*factor);
  const double largest = detail::largest_in_lower(A);
  if (!(first_shift > 0)) first_shift = largest > 0 ? first_share * largest : 1.0;
  // No shift below the most negative diagonal entry can succeed.
  double shift = std::max(first_shift, -2 * A.diagonal().minCoeff());
  while (std::isfinite(shift)) {
    if (auto factor = cholesky(A, shift)) return std::move(*factor);
    shift *= growth;
  }
  throw std::invalid_argument("The matrix is too large in magnitude to be shifted.");
}

THALWEG_API Cholesky modified_cholesky(const Matrix& A) {
  detail::require_square(A);
  const Index n = A.rows();
  const double largest = detail::largest_in_lower(A);
  const double unit = largest > 0 ? largest : 1.0;
  const double bound = std::max(detail::max_abs(A.diagonal()), unit / static_cast<double>(n));
  const double least_pivot = detail::epsilon * unit;

  Cholesky factor{A.triangularView<Eigen::Lower>(), Vector(n)};
  Matrix& L = factor.L;
  for (Index j = 0; j < n; ++j) {
    for (Index k = 0; k < j; ++k) detail::axpy(n - j, -L(j, k), &L(j, k), &L(j, j));
    const double below = detail::max_abs(L.col(j).tail(n - j - 1));
    const double pivot = std::max({std::abs(L(j, j)), below * (below / bound), least_pivot});
    factor.shift[j] = pivot - L(j, j);
    L(j, j) = std::sqrt(pivot);
    L.col(j).tail(n - j - 1) /= L(j, j);
  }
  return factor;
}

}  // namespace thalweg
