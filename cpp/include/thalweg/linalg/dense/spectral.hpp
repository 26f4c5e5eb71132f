// Products with a basis of eigenvectors Q. Every matrix that comes out is exactly symmetric.
#pragma once

#include "thalweg/linalg/dense/dense.hpp"
#include "thalweg/linalg/kernels/kernels.hpp"

namespace thalweg::detail {

/// op(A) op(B).
inline Matrix multiplied(Op op_a, Op op_b, const ConstMatrixRef& A, const ConstMatrixRef& B) {
  Matrix C(op_a == Op::plain ? A.rows() : A.cols(), op_b == Op::plain ? B.cols() : B.rows());
  gemm(op_a, op_b, 1, A, B, 0, C);
  return C;
}

/// Q' M Q.
inline Matrix into_basis(const ConstMatrixRef& Q, const ConstMatrixRef& M) {
  Matrix out = multiplied(Op::transposed, Op::plain, Q, multiplied(Op::plain, Op::plain, M, Q));
  mirror_lower(out);
  return out;
}

/// Q M Q'.
inline Matrix out_of_basis(const Matrix& Q, const ConstMatrixRef& M) {
  Matrix out = multiplied(Op::plain, Op::transposed, multiplied(Op::plain, Op::plain, Q, M), Q);
  mirror_lower(out);
  return out;
}

/// Q diag(values) Q'.
inline Matrix from_spectrum(const Matrix& Q, const Vector& values) {
  const Matrix scaled = Q * values.asDiagonal();
  Matrix out = multiplied(Op::plain, Op::transposed, scaled, Q);
  mirror_lower(out);
  return out;
}

/// Replaces A by (A + A') / 2.
inline void take_symmetric_part(MatrixRef A) {
  for (Index j = 0; j < A.cols(); ++j) {
    for (Index i = j + 1; i < A.rows(); ++i) A(i, j) = A(j, i) = A(i, j) / 2 + A(j, i) / 2;
  }
}

}  // namespace thalweg::detail
