// Unblocked factorizations, faster than LAPACK's on small matrices. They read the lower triangle.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "thalweg/linalg/kernels/loops.hpp"

namespace thalweg::detail {

THALWEG_CLONES inline bool unblocked_cholesky(Index n, double* A, Index stride) noexcept {
  for (Index j = 0; j < n; ++j) {
    double* column = A + j * stride;
    for (Index k = 0; k < j; ++k) {
      const double* earlier = A + k * stride;
      const double factor = earlier[j];
      THALWEG_SIMD()
      for (Index i = j; i < n; ++i) column[i] -= factor * earlier[i];
    }
    if (!(column[j] > 0 && column[j] < infinity)) return false;
    column[j] = std::sqrt(column[j]);
    const double inverse = 1 / column[j];
    THALWEG_SIMD()
    for (Index i = j + 1; i < n; ++i) column[i] *= inverse;
  }
  return true;
}

/// Exchanges rows and columns p < q of the trailing matrix that starts at column `first`.
inline void symmetric_swap(MatrixRef A, Index first, Index p, Index q) {
  for (Index j = first; j < p; ++j) std::swap(A(p, j), A(q, j));
  std::swap(A(p, p), A(q, q));
  for (Index j = p + 1; j < q; ++j) std::swap(A(j, p), A(q, j));
  for (Index i = q + 1; i < A.rows(); ++i) std::swap(A(i, p), A(i, q));
}

struct Pivot {
  Index row;   // the row to bring forward
  Index size;  // 1 or 2
};

/// The pivot rule of Bunch and Kaufman, "Some stable methods for calculating inertia and solving
/// symmetric linear systems" (1977).
inline Pivot choose_pivot(const MatrixRef& A, Index k) {
  constexpr double alpha = 0.6403882032022076;  // (1 + sqrt 17) / 8 minimizes the growth bound
  const Index n = A.rows();
  if (k + 1 == n) return {k, 1};
  Index r = 0;
  const double in_column = A.col(k).tail(n - k - 1).cwiseAbs().maxCoeff(&r);
  r += k + 1;
  const double diagonal = std::abs(A(k, k));
  if (!(diagonal < alpha * in_column)) return {k, 1};
  const double in_row =
      std::max(max_abs(A.row(r).segment(k, r - k)), max_abs(A.col(r).tail(n - r - 1)));
  if (diagonal >= alpha * in_column * (in_column / in_row)) return {k, 1};
  return {r, std::abs(A(r, r)) >= alpha * in_row ? 1 : 2};
}

/// Solves [a b; b c] (u, v) = (p, q) in place. Dividing by b first avoids overflow.
inline void solve_pivot_block(double a, double b, double c, double& p, double& q) {
  const double a_scaled = a / b, c_scaled = c / b;
  const double denominator = b * (a_scaled * c_scaled - 1);
  const double u = (c_scaled * p - q) / denominator;
  q = (a_scaled * q - p) / denominator;
  p = u;
}

inline void unblocked_bunch_kaufman(MatrixRef A, std::vector<int>& pivots) {
  const Index n = A.rows();
  for (Index k = 0; k < n;) {
    const auto [row, size] = choose_pivot(A, k);
    if (row != k + size - 1) symmetric_swap(A, k, k + size - 1, row);
    if (size == 1) {
      pivots[k] = static_cast<int>(row + 1);
      for (Index j = k + 1; j < n && A(k, k) != 0; ++j) {
        const double l = A(j, k) / A(k, k);
        axpy(n - j, -l, &A(j, k), &A(j, j));
        A(j, k) = l;
      }
    } else {
      pivots[k] = pivots[k + 1] = -static_cast<int>(row + 1);
      for (Index j = k + 2; j < n; ++j) {
        double l1 = A(j, k), l2 = A(j, k + 1);
        solve_pivot_block(A(k, k), A(k + 1, k), A(k + 1, k + 1), l1, l2);
        axpy(n - j, -l1, &A(j, k), &A(j, j));
        axpy(n - j, -l2, &A(j, k + 1), &A(j, j));
        A(j, k) = l1;
        A(j, k + 1) = l2;
      }
    }
    k += size;
  }
}

}  // namespace thalweg::detail
