// Small helpers for compressed sparse matrices.
#pragma once

#include <algorithm>
#include <vector>

#include "thalweg/linalg/kernels/loops.hpp"

namespace thalweg::detail {

using Integers = std::vector<int>;
using SparseView = Eigen::Map<const SparseMatrix>;

inline SparseView view_of(const SparseMatrix& A) {
  return {A.rows(),          A.cols(),     A.nonZeros(),       A.outerIndexPtr(),
          A.innerIndexPtr(), A.valuePtr(), A.innerNonZeroPtr()};
}

/// Calls visit(row, value) for each entry of a column.
template <class Sparse, class Visit>
THALWEG_INLINE void each_entry(const Sparse& A, Index column, const Visit& visit) {
  const int* rows = A.innerIndexPtr();
  const double* values = A.valuePtr();
  const int begin = A.outerIndexPtr()[column];
  const int end =
      A.isCompressed() ? A.outerIndexPtr()[column + 1] : begin + A.innerNonZeroPtr()[column];
  for (int p = begin; p < end; ++p) visit(Index{rows[p]}, values[p]);
}

/// Fills a matrix column by column, with ascending rows and at most `capacity` entries.
class ColumnWriter {
 public:
  ColumnWriter(SparseMatrix& out, Index rows, Index columns, Index capacity) : out_(out) {
    out.resize(rows, columns);
    out.resizeNonZeros(capacity);
    rows_ = out.innerIndexPtr();
    values_ = out.valuePtr();
  }
  ~ColumnWriter() { out_.data().resize(count_); }
  ColumnWriter(const ColumnWriter&) = delete;
  ColumnWriter& operator=(const ColumnWriter&) = delete;

  void add(Index row, double value) {
    rows_[count_] = static_cast<int>(row);
    values_[count_++] = value;
  }

  /// A whole column, with every row.
  void add_full(const double* column) {
    std::copy_n(column, out_.rows(), values_ + count_);
    int* rows = rows_ + count_;
    const int height = static_cast<int>(out_.rows());
    THALWEG_SIMD()
    for (int i = 0; i < height; ++i) rows[i] = i;
    count_ += height;
  }

  void end_column() { out_.outerIndexPtr()[++column_] = static_cast<int>(count_); }

 private:
  SparseMatrix& out_;
  int* rows_;
  double* values_;
  Index count_ = 0, column_ = 0;
};

/// The entries of a dense matrix that are not zero.
template <class Dense>
SparseMatrix sparse_copy(const Dense& A) {
  SparseMatrix out;
  ColumnWriter writer(out, A.rows(), A.cols(), (A.array() != 0).count());
  for (Index j = 0; j < A.cols(); ++j) {
    for (Index i = 0; i < A.rows(); ++i) {
      if (A(i, j) != 0) writer.add(i, A(i, j));
    }
    writer.end_column();
  }
  return out;
}

THALWEG_CLONES inline Index count_nonzeros(Index n, const double* x) noexcept {
  Index count = 0;
  THALWEG_SIMD(reduction(+ : count))
  for (Index i = 0; i < n; ++i) count += x[i] != 0 ? 1 : 0;
  return count;
}

inline SparseMatrix sparse_copy(const Matrix& A) {
  if (count_nonzeros(A.size(), A.data()) < A.size()) return sparse_copy<Matrix>(A);
  SparseMatrix out;
  ColumnWriter writer(out, A.rows(), A.cols(), A.size());
  for (Index j = 0; j < A.cols(); ++j) {
    writer.add_full(A.data() + j * A.rows());
    writer.end_column();
  }
  return out;
}

inline SparseMatrix diagonal_matrix(const Vector& diagonal) {
  SparseMatrix out;
  ColumnWriter writer(out, diagonal.size(), diagonal.size(), diagonal.size());
  for (Index j = 0; j < diagonal.size(); ++j) {
    writer.add(j, diagonal[j]);
    writer.end_column();
  }
  return out;
}

/// The blocks one above the other.
inline SparseMatrix stack_rows(const std::vector<const SparseMatrix*>& blocks, Index columns) {
  Index rows = 0, entries = 0;
  for (const SparseMatrix* block : blocks) {
    rows += block->rows();
    entries += block->nonZeros();
  }
  SparseMatrix out;
  ColumnWriter writer(out, rows, columns, entries);
  for (Index j = 0; j < columns; ++j) {
    Index top = 0;
    for (const SparseMatrix* block : blocks) {
      each_entry(*block, j, [&](Index i, double value) { writer.add(top + i, value); });
      top += block->rows();
    }
    writer.end_column();
  }
  return out;
}

/// Whether A has every entry, in columns long enough to gain from leaving the indices unread.
inline bool is_full(const SparseMatrix& A) {
  constexpr Index least_rows = 16;
  return A.rows() >= least_rows && A.isCompressed() && A.nonZeros() == A.size();
}

/// out += weight (a column of A).
THALWEG_INLINE void add_column(const SparseMatrix& A, Index column, double weight, double* out) {
  if (is_full(A)) return axpy(A.rows(), weight, A.valuePtr() + column * A.rows(), out);
  each_entry(A, column, [&](Index i, double value) { out[i] += value * weight; });
}

/// out += A x.
inline void add_product(const SparseMatrix& A, const double* x, double* out) {
  const bool full = is_full(A);
  for (Index j = 0; j < A.cols(); ++j) {
    const double t = x[j];
    if (t != 0 && full) axpy(A.rows(), t, A.valuePtr() + j * A.rows(), out);
    if (t != 0 && !full) each_entry(A, j, [&](Index i, double value) { out[i] += value * t; });
  }
}

THALWEG_INLINE double column_dot(const SparseMatrix& A, Index column, const double* y) {
  double sum = 0;
  each_entry(A, column, [&](Index i, double value) { sum += value * y[i]; });
  return sum;
}

inline Vector times(const SparseMatrix& A, const Vector& x) {
  Vector out = Vector::Zero(A.rows());
  add_product(A, x.data(), out.data());
  return out;
}

inline Vector transposed_times(const SparseMatrix& A, const Vector& y) {
  Vector out(A.cols());
  const Index m = A.rows();
  const bool full = is_full(A);
  for (Index j = 0; j < A.cols(); ++j)
    out[j] = full ? dot(m, A.valuePtr() + j * m, y.data()) : column_dot(A, j, y.data());
  return out;
}

/// A = diag(rows) A diag(columns), for a compressed A.
inline void scale_entries(SparseMatrix& A, const Vector& rows, const Vector& columns) {
  const int *starts = A.outerIndexPtr(), *inner = A.innerIndexPtr();
  double* values = A.valuePtr();
  const bool full = is_full(A);
  for (Index j = 0; j < A.cols(); ++j) {
    const double column = columns[j];
    if (full) {
      Eigen::Map<Vector>(values + starts[j], A.rows()).array() *= rows.array() * column;
      continue;
    }
    for (int p = starts[j]; p < starts[j + 1]; ++p) values[p] *= rows[inner[p]] * column;
  }
}

/// The lower triangle of [H A'; A 0], from that of H. Each column starts with its diagonal entry.
inline SparseMatrix saddle_triangle(const SparseMatrix& H, const SparseMatrix& A) {
  const Index n = H.cols(), order = n + A.rows();
  SparseMatrix out;
  ColumnWriter writer(out, order, order, H.nonZeros() + A.nonZeros() + order);
  for (Index j = 0; j < n; ++j) {
    writer.add(j, 0);
    each_entry(H, j, [&](Index i, double value) {
      if (i == j) out.valuePtr()[out.outerIndexPtr()[j]] = value;
      if (i > j) writer.add(i, value);
    });
    if (A.rows() > 0) each_entry(A, j, [&](Index i, double value) { writer.add(n + i, value); });
    writer.end_column();
  }
  for (Index j = n; j < order; ++j) {
    writer.add(j, 0);
    writer.end_column();
  }
  return out;
}

/// out -= (A + diag(diagonal)) x, from a lower triangle whose columns start with their diagonal.
inline void subtract_symmetric(const SparseMatrix& lower, const Vector& diagonal, const Vector& x,
                               Vector& out) {
  const int *starts = lower.outerIndexPtr(), *rows = lower.innerIndexPtr();
  const double* values = lower.valuePtr();
  for (Index j = 0; j < x.size(); ++j) {
    const double t = x[j];
    double sum = (values[starts[j]] + diagonal[j]) * t;
    for (int p = starts[j] + 1; p < starts[j + 1]; ++p) {
      sum += values[p] * x[rows[p]];
      out[rows[p]] -= values[p] * t;
    }
    out[j] -= sum;
  }
}

/// Copies the entries of `from` into the pattern of `to`, if that holds them all.
inline bool copy_into_pattern(const SparseMatrix& from, SparseMatrix& to) {
  if (from.rows() != to.rows() || from.cols() != to.cols() || from.nonZeros() > to.nonZeros())
    return false;
  const int *starts = from.outerIndexPtr(), *rows = from.innerIndexPtr();
  for (Index j = 0; j < to.cols(); ++j) {
    int p = starts[j];
    for (int q = to.outerIndexPtr()[j]; q < to.outerIndexPtr()[j + 1]; ++q) {
      const bool shared = p < starts[j + 1] && rows[p] == to.innerIndexPtr()[q];
      to.valuePtr()[q] = shared ? from.valuePtr()[p++] : 0;
    }
    if (p < starts[j + 1]) return false;
  }
  return true;
}

}  // namespace thalweg::detail
