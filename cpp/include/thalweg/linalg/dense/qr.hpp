// Householder's triangularization. Only R is kept: to apply Q' to a vector, append it as a column.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "thalweg/linalg/kernels/kernels.hpp"
#include "thalweg/linalg/kernels/loops.hpp"

namespace thalweg::detail {

/// Zeroes column k below its diagonal, and reflects the columns up to `end` likewise. The
/// reflection is I - v v', and v goes into `v`, which has a place for each row from k on.
inline void reflect_column(Matrix& A, Index k, Index end, double* v) {
  constexpr double least_norm = 1e-150;  // ours: the square of a smaller one may underflow
  const Index length = A.rows() - k;
  double* column = &A(k, k);
  const double norm = std::sqrt(dot(length, column, column)), pivot = -std::copysign(norm, *column);
  const double scale = norm > least_norm ? 1 / std::sqrt(norm * (norm + std::abs(*column))) : 0;
  *column -= pivot;
  for (Index i = 0; i < length; ++i) v[i] = scale * std::exchange(column[i], 0.0);
  *column = pivot;
  for (Index j = k + 1; j < end; ++j) axpy(length, -dot(length, v, &A(k, j)), v, &A(k, j));
}

/// Makes the first `count` columns upper triangular, by panels whose reflections are applied
/// together: Bischof and Van Loan, "The WY representation for products of Householder matrices"
/// (1987).
inline void triangularize(Matrix& A, Index count) {
  constexpr Index panel = 24;
  count = std::min(count, A.rows());
  if (count <= 2 * panel) {
    Vector v(A.rows());
    for (Index k = 0; k < count; ++k) reflect_column(A, k, A.cols(), v.data());
    return;
  }
  for (Index first = 0; first < count; first += panel) {
    const Index width = std::min(panel, count - first), height = A.rows() - first;
    const Index rest = A.cols() - first - width;
    Matrix V = Matrix::Zero(height, width), overlaps(width, width), W(rest, width);
    for (Index k = 0; k < width; ++k) reflect_column(A, first + k, first + width, &V(k, k));
    if (rest == 0) break;
    gemm(Op::transposed, Op::plain, 1, V, V, 0, overlaps);
    gemm(Op::transposed, Op::plain, 1, A.bottomRightCorner(height, rest), V, 0, W);
    for (Index k = 1; k < width; ++k) {
      for (Index j = 0; j < k; ++j) axpy(rest, -overlaps(j, k), &W(0, j), &W(0, k));
    }
    gemm(Op::plain, Op::transposed, -1, V, W, 1, A.bottomRightCorner(height, rest));
  }
}

/// The same, taking the longest column next, until none exceeds `least`. Returns how many were
/// taken, which is the rank, and permutes `order` along with the columns.
inline Index triangularize_by_rank(Matrix& A, std::vector<Index>& order, double least) {
  const auto count = static_cast<Index>(order.size());
  Vector v(A.rows());
  Index k = 0;
  for (; k < std::min(count, A.rows()); ++k) {
    Index best = k;
    double longest = 0;
    for (Index j = k; j < count; ++j) {
      const double square = dot(A.rows() - k, &A(k, j), &A(k, j));
      if (square > longest) {
        longest = square;
        best = j;
      }
    }
    if (!(longest > least * least)) break;
    A.col(k).swap(A.col(best));
    std::swap(order[k], order[best]);
    reflect_column(A, k, A.cols(), v.data());
  }
  return k;
}

/// x = inverse(R) x, for the upper triangle of order n at the top left of R.
inline void solve_upper(const Matrix& R, Index n, double* x) {
  for (Index j = n - 1; j >= 0; --j) {
    x[j] /= R(j, j);
    axpy(j, -x[j], R.col(j).data(), x);
  }
}

/// x = inverse(R') x.
inline void solve_upper_transposed(const Matrix& R, Index n, double* x) {
  for (Index j = 0; j < n; ++j) x[j] = (x[j] - dot(j, R.col(j).data(), x)) / R(j, j);
}

}  // namespace thalweg::detail
