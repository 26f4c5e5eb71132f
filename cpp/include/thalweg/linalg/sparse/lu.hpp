// Gaussian elimination on a dense block: a whole matrix, or one front of a sparse one.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "thalweg/linalg/dense/qr.hpp"
#include "thalweg/linalg/sparse/sparse.hpp"

namespace thalweg::detail {

/// A square block whose first `candidates` rows and columns may hold pivots. Its rows and columns
/// carry labels, which move with them.
struct FrontalMatrix {
  Eigen::Map<Matrix> A;
  Index candidates;
  int *rows, *columns;

  /// Eliminates each column that has a pivot of at least `threshold` times its largest entry, and
  /// moves those columns to the left. Returns their number, or nothing if a column is lost in the
  /// rounding of `sizes`, which is indexed by label.
  std::optional<Index> eliminate(const Vector& sizes, double threshold) {
    constexpr Index panel = 32;
    const Index n = A.rows();
    Index k = 0;
    for (Index end = 0; end < candidates;) {
      const Index first = k;
      end = std::min(candidates, end + panel);
      for (Index j = first; j < end; ++j) {
        Index row = 0;
        const double pivot = A.col(j).segment(k, candidates - k).cwiseAbs().maxCoeff(&row);
        const double largest = std::max(pivot, max_abs(A.col(j).tail(n - candidates)));
        if (!(largest > 4 * epsilon * sizes[columns[j]])) return std::nullopt;
        if (pivot < threshold * largest) continue;
        exchange(k, k + row, j);
        A.col(k).tail(n - k - 1) /= double{A(k, k)};
        for (Index c = k + 1; c < end; ++c) subtract_pivot_row(k, c, n);
        ++k;
      }
      update_beyond(first, k, end);
    }
    return k;
  }

 private:
  void exchange(Index k, Index row, Index column) {
    if (row != k) A.row(k).swap(A.row(row));
    if (column != k) A.col(k).swap(A.col(column));
    std::swap(rows[k], rows[row]);
    std::swap(columns[k], columns[column]);
  }

  void subtract_pivot_row(Index k, Index column, Index height) {
    axpy(height - k - 1, -A(k, column), &A(k, k) + 1, &A(k, column) + 1);
  }

  /// Applies the pivots from `first` to `last` to the columns from `end` on.
  void update_beyond(Index first, Index last, Index end) {
    constexpr Index least_for_gemm = 2000;  // multiplications, below which its call costs more
    const Index n = A.rows(), width = last - first, below = n - last, rest = n - end;
    const bool blocked = width * below * rest >= least_for_gemm;
    for (Index j = end; j < n; ++j) {
      for (Index k = first; k < last; ++k) subtract_pivot_row(k, j, blocked ? last : n);
    }
    if (!blocked) return;
    gemm(Op::plain, Op::plain, -1, A.block(last, first, below, width),
         A.block(first, end, width, rest), 1, A.bottomRightCorner(below, rest));
  }
};

/// Partial pivoting, on rows scaled to a largest entry of one.
class DenseLu {
 public:
  /// Returns false if a pivot is lost in the rounding of its column.
  bool factor(Matrix A) {
    const Index n = A.rows();
    LU_ = std::move(A);
    scale_ = LU_.cwiseAbs().rowwise().maxCoeff().cwiseMax(least_divisor).cwiseInverse();
    LU_.array().colwise() *= scale_.array();
    const Vector sizes = LU_.cwiseAbs().colwise().maxCoeff();
    rows_.resize(n);
    std::iota(rows_.begin(), rows_.end(), 0);
    Integers columns = rows_;  // with every row a candidate, no column moves
    FrontalMatrix whole{{LU_.data(), n, n}, n, rows_.data(), columns.data()};
    return whole.eliminate(sizes, 1) == n;
  }

  [[nodiscard]] Vector solve(const Vector& b) const {
    const Index n = b.size();
    Vector x(n);
    for (Index k = 0; k < n; ++k) x[k] = b[rows_[k]] * scale_[rows_[k]];
    for (Index k = 0; k < n; ++k)
      axpy(n - k - 1, -x[k], LU_.col(k).data() + k + 1, x.data() + k + 1);
    solve_upper(LU_, n, x.data());
    return x;
  }

 private:
  Matrix LU_;
  Vector scale_;
  Integers rows_;
};

}  // namespace thalweg::detail
