// Small helpers for dense symmetric and triangular matrices.
#pragma once

#include <stdexcept>
#include <string>

#include "thalweg/linalg/kernels/loops.hpp"

namespace thalweg::detail {

inline void require_square(const ConstMatrixRef& A) {
  if (A.rows() == A.cols()) return;
  throw std::invalid_argument("The matrix is " + std::to_string(A.rows()) + " x " +
                              std::to_string(A.cols()) + ", but it must be square.");
}

inline void require_size(const char* name, Index size, Index expected) {
  if (size == expected) return;
  throw std::invalid_argument(std::string(name) + " has size " + std::to_string(size) +
                              ", but it must have size " + std::to_string(expected) + ".");
}

/// Copies the lower triangle onto the upper.
inline void mirror_lower(MatrixRef A) {
  constexpr Index tile = 32;  // keeps the strided side in cache
  const Index n = A.rows();
  for (Index top = 0; top < n; top += tile) {
    for (Index j = top; j < n; ++j) {
      for (Index i = top; i < std::min(j, top + tile); ++i) A(i, j) = A(j, i);
    }
  }
}

/// A x, from the lower triangle of A.
inline Vector symmetric_product(const Matrix& A, const Vector& x) {
  Vector out(x.size());
  symmetric_product(x.size(), A.data(), x.data(), out.data());
  return out;
}

/// x = inverse(L) x for a lower triangular L.
inline void forward_substitute(const ConstMatrixRef& L, double* x) {
  const Index n = L.rows();
  for (Index j = 0; j < n; ++j) {
    x[j] /= L(j, j);
    axpy(n - j - 1, -x[j], L.col(j).data() + j + 1, x + j + 1);
  }
}

/// x = inverse(L') x for a lower triangular L.
inline void back_substitute(const ConstMatrixRef& L, double* x) {
  const Index n = L.rows();
  for (Index j = n - 1; j >= 0; --j) {
    x[j] = (x[j] - dot(n - j - 1, L.col(j).data() + j + 1, x + j + 1)) / L(j, j);
  }
}

/// The Gershgorin bound: no eigenvalue of the symmetric A exceeds it in magnitude.
inline double norm_bound(const Matrix& A) {
  return A.size() == 0 ? 0.0 : A.cwiseAbs().colwise().sum().maxCoeff();
}

}  // namespace thalweg::detail
